"""The broker's URL. Redis's client and Celery each read it in their own way, so it is read once here for both."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit, urlunsplit

from pydantic import BeforeValidator, Field, NonNegativeInt, TypeAdapter, ValidationError

from slotwise.errors import Code, InputError, located

_LONGEST_SECONDS = 3600
"""No wait for Redis has a use beyond this, and a socket refuses a huge one."""
_Seconds = Annotated[float, Field(gt=0, le=_LONGEST_SECONDS)]
_CertificateCheck = Annotated[
    Literal["required", "optional", "none"], BeforeValidator(lambda text: text.lower().removeprefix("cert_"))
]
"""Celery's documentation writes `CERT_NONE`, and Redis's client knows only `none`."""
_TLS_TEXTS = ("ca_certs", "ca_path", "ca_data", "certfile", "keyfile", "password", "ciphers")
_OPTIONS: dict[str, tuple[Any, str]] = {
    "db": (NonNegativeInt, "a whole number"),
    "socket_timeout": (_Seconds, f"seconds, above 0 and up to {_LONGEST_SECONDS}"),
    "socket_connect_timeout": (_Seconds, f"seconds, above 0 and up to {_LONGEST_SECONDS}"),
    "socket_keepalive": (bool, "true or false"),
    "retry_on_timeout": (bool, "true or false"),
    "health_check_interval": (NonNegativeInt, "a whole number of seconds"),
    "client_name": (Annotated[str, Field(pattern=r"^[!-~]+$")], "one word"),
    "ssl_cert_reqs": (_CertificateCheck, "required, optional or none"),
    "ssl_check_hostname": (bool, "true or false"),
    **{f"ssl_{name}": (str, "text") for name in _TLS_TEXTS},
}
"""The options that both clients have: the type of each, and a valid value in words."""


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
    kind, valid = _OPTIONS[name]
    try:
        return TypeAdapter(kind).validate_python(text)
    except ValidationError:
        raise InputError(f"the option {name} in the broker's URL must be {valid}", Code.INVALID) from None
