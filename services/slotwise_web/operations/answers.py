"""What the service's commands print with `--json`. These can be imported before Django is configured."""

from slotwise.answers import Answer


class Serving(Answer):
    """The service is listening."""

    url: str
    """Where users open it."""
    link: str | None
    """On which to make the first admin, or null if there is one. With `--demo`, it signs you in."""


class AddedUser(Answer):
    """A new user."""

    email: str
    """In lower case."""
    role: str
    """`viewer`, `sales`, `planner` or `admin`."""
    link: str
    """On which to choose a password, within three days."""


class AddedToken(Answer):
    """A new token."""

    id: int
    """By which it is revoked."""
    token: str
    """It is shown only this once."""


class BackupContents(Answer):
    """A backup that was made or restored."""

    file: str
    """Its path."""
    bytes: int
    """Its size."""
    rows: int
    """Of the database."""
    blobs: int
    """Of the store."""
