"""The broker's URL. Redis's client and Celery each read it in their own way, so it is read once here for both."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit, urlunsplit

from slotwise.errors import Code, InputError, located

_LONGEST_SECONDS = 3600
"""No wait for Redis has a use beyond this, and a socket refuses a huge one."""


def _seconds(text: str) -> float:
    if not 0 < float(text) <= _LONGEST_SECONDS:
        raise ValueError
    return float(text)


def _whole_number(text: str) -> int:
    if int(text) < 0:
        raise ValueError
    return int(text)


def _is_true(text: str) -> bool:
    return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}[text.lower()]


def _certificate_check(text: str) -> str:
    """Celery's documentation writes `CERT_NONE`, and Redis's client knows only `none`."""
    if (word := text.lower().removeprefix("cert_")) not in ("required", "optional", "none"):
        raise ValueError
    return word


def _word(text: str) -> str:
    if not (text.isascii() and text.isprintable() and text.split() == [text]):
        raise ValueError
    return text


_TLS_TEXTS = (
    "ssl_ca_certs",
    "ssl_ca_path",
    "ssl_ca_data",
    "ssl_certfile",
    "ssl_keyfile",
    "ssl_password",
    "ssl_ciphers",
)
_OPTIONS: dict[str, tuple[Callable[[str], Any], str]] = {
    "db": (_whole_number, "a whole number"),
    "socket_timeout": (_seconds, f"seconds, above 0 and up to {_LONGEST_SECONDS}"),
    "socket_connect_timeout": (_seconds, f"seconds, above 0 and up to {_LONGEST_SECONDS}"),
    "socket_keepalive": (_is_true, "true or false"),
    "retry_on_timeout": (_is_true, "true or false"),
    "health_check_interval": (_whole_number, "a whole number of seconds"),
    "client_name": (_word, "one word"),
    "ssl_cert_reqs": (_certificate_check, "required, optional or none"),
    "ssl_check_hostname": (_is_true, "true or false"),
    **dict.fromkeys(_TLS_TEXTS, (str, "text")),
}
"""The options that both clients have: how each is read, and what a valid value is."""


@dataclass(frozen=True)
class BrokerUrl:
    """A URL that has been checked."""

    address: str
    """Without the user, password and options, so that it can be shown."""
    database: int
    connection: str = field(repr=False)
    """A URL that both clients read alike. Of the options, it has only those of TLS."""
    options: dict[str, Any]
    """The other options, which Celery takes only as settings."""

    @classmethod
    @located(field="broker")
    def parse(cls, url: str) -> "BrokerUrl":
        """No message repeats the URL or an option's value: either may hold a password."""
        parts = _checked_parts(url.strip())
        options = {name: _option(name, text) for name, text in parse_qsl(parts.query)}
        database = options.pop("db", int(parts.path.strip("/") or 0))
        tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
        if parts.scheme == "rediss":
            # Left to itself, Celery would not check the server's certificate.
            tls.setdefault("ssl_cert_reqs", "required")
        elif tls:
            raise InputError(
                f"the broker's URL has the option {next(iter(tls))}, so it must start with rediss://", Code.CONFLICT
            )
        # To Celery, a semicolon separates the URLs of several brokers.
        connection = urlunsplit((parts.scheme, parts.netloc.replace(";", "%3B"), f"/{database}", urlencode(tls), ""))
        return cls(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/{database}", database, connection, options)


def _checked_parts(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        database = parts.path.strip("/") or "0"
        valid = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0 and database.isdecimal()
    except ValueError:
        valid = False
    if not valid or "@" in parts.query + parts.fragment:
        raise InputError(
            "the broker must be a Redis URL such as redis://:PASSWORD@HOST:6379/0, "
            "with any of / ? # @ in the password percent-encoded",
            Code.INVALID,
        )
    return parts


def _option(name: str, text: str) -> Any:
    if name not in _OPTIONS:
        raise InputError(
            f"the broker's URL cannot have the option {name!r}. It may have {', '.join(_OPTIONS)}", Code.UNKNOWN
        )
    read, valid = _OPTIONS[name]
    try:
        return read(text)
    except (ValueError, KeyError):
        raise InputError(f"the option {name} in the broker's URL must be {valid}", Code.INVALID) from None
