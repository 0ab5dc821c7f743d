"""Checking the AWS_ variables before an S3 client is made. Nothing here connects to anything."""

import os
import re

from slotwise.environment import S3Environment
from slotwise.errors import Code, InputError

_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
_ROLES = (
    ("AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"),
    ("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",),
    ("AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"),
)
"""The client takes a role only if all of its variables are set. Otherwise it asks the metadata address."""


def checked_endpoint() -> str:
    """The URL of the server, or an empty string for Amazon's."""
    endpoint = S3Environment.read().endpoint
    if endpoint and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", endpoint, re.ASCII):
        message = "AWS_ENDPOINT_URL must be a URL such as https://HOST:PORT, with no password in it"
        raise InputError(message, Code.INVALID, field="AWS_ENDPOINT_URL")
    return endpoint


def check_credentials(location: str) -> None:
    """Refuse settings with which the client would ask the cloud's metadata address, unless that was asked for."""
    instance_role = S3Environment.read().instance_role
    # Half a pair of keys is an error to the client, whatever else is set.
    sources = [_KEYS] if any(map(os.environ.get, _KEYS)) else _ROLES
    if any(all(map(os.environ.get, variables)) for variables in sources) or (instance_role and _KEYS not in sources):
        return
    for variables in sources:
        if given := [name for name in variables if os.environ.get(name)]:
            (missing,) = set(variables) - set(given)
            cause = f"{given[0]} is set, but it needs {missing} as well"
            raise InputError(f"the store {location} needs keys: {cause}", Code.MISSING, field=missing)
    raise InputError(
        f"the store {location} needs keys: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
        "or SLOTWISE_S3_INSTANCE_ROLE=1 on an EC2 instance with a role",
        Code.MISSING,
        field=_KEYS[0],
    )


def unset_empty_variables() -> None:
    """The client would take an empty AWS_ variable for a value, such as a key that outranks a role.

    It always reads the environment, and an argument can replace a variable but not hide it.
    """
    for name in [name for name, value in os.environ.items() if name.startswith("AWS_") and not value]:
        os.environ.pop(name, None)
