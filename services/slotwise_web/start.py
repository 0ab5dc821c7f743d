"""Configuring Django for one store and one database, and bringing that database up to date."""

import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pydantic import Field

from slotwise.environment import EnvironmentSettings
from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.storage.store import open_store

SQLITE_FILE = "service.sqlite3"
USUAL_URL = "http://127.0.0.1:8000"
MOST_JSON_BYTES = 5_000_000
MOST_UPLOAD_BYTES = 2_000_000_000
_SQLITE_WAIT_SECONDS = 60


class WebEnvironment(EnvironmentSettings):
    database: str | None = Field(
        None,
        validation_alias="SLOTWISE_DATABASE",
        pattern="^postgres(ql)?://",
        description="a PostgreSQL URL, which begins with postgresql://",
        repr=False,
    )
    url: str | None = Field(
        None,
        validation_alias="SLOTWISE_URL",
        pattern=r"^https?://[^/\s]+/?$",
        description="the address at which users open the service, such as https://slotwise.example.com",
    )


@dataclass(frozen=True)
class Deployment:
    """Where the service keeps things, and where users find it."""

    store: str
    broker: str | None
    database: str | None
    url: str

    @classmethod
    def of(cls, store: str, broker: str | None = None, own_url: str = USUAL_URL) -> "Deployment":
        environment = WebEnvironment.read()
        return cls(open_store(store).location, broker, environment.database, (environment.url or own_url).rstrip("/"))

    @property
    def sqlite_file(self) -> Path | None:
        return None if self.database or self.store.startswith("s3://") else Path(self.store) / SQLITE_FILE

    @property
    def has_database(self) -> bool:
        return bool(self.database or (self.sqlite_file and self.sqlite_file.exists()))


def open_service(deployment: Deployment, migrates: bool = True) -> None:
    """After this, the rest of the package can be imported. A process can do it once."""
    import django
    from django.conf import settings
    from django.db import Error

    settings.configure(**_settings(deployment))
    django.setup()
    from slotwise_web import database

    try:
        database.check_release()
        if migrates:
            settings.SECRET_KEY = database.migrate()
    except Error as error:
        raise SlotwiseError(f"the database cannot be used: {str(error).strip()}") from error


def open_if_any(store: str) -> bool:
    """Whether the store has a service. If so, that is opened as it is."""
    if (deployment := Deployment.of(store)).has_database:
        open_service(deployment, migrates=False)
    return deployment.has_database


def _database(deployment: Deployment) -> dict[str, Any]:
    if deployment.database:
        import dj_database_url

        try:
            parsed = dj_database_url.parse(deployment.database, conn_max_age=None, conn_health_checks=True)
        except ValueError:
            raise InputError("SLOTWISE_DATABASE is not a valid URL", Code.INVALID, field="SLOTWISE_DATABASE") from None
        return {**parsed, "OPTIONS": {"connect_timeout": 5, **parsed.get("OPTIONS", {})}}
    if not (file := deployment.sqlite_file):
        raise InputError("with a store on S3, the service needs SLOTWISE_DATABASE", Code.MISSING, field="store")
    file.parent.mkdir(parents=True, exist_ok=True)
    # It holds password hashes and the key that signs sessions. SQLite gives its other files the same mode.
    file.touch(mode=0o600)
    options = {
        "timeout": _SQLITE_WAIT_SECONDS,
        "transaction_mode": "IMMEDIATE",
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": file, "CONN_MAX_AGE": None, "OPTIONS": options}


def _settings(deployment: Deployment) -> dict[str, Any]:
    is_tls = urlsplit(deployment.url).scheme == "https"
    validators = ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
    return {
        "DEPLOYMENT": deployment,
        "DATABASES": {"default": _database(deployment)},
        "DEFAULT_AUTO_FIELD": "django.db.models.BigAutoField",
        # The real key is in the database, so that all copies share it.
        "SECRET_KEY": secrets.token_urlsafe(50),
        "INSTALLED_APPS": [
            "django.contrib.auth",
            "django.contrib.contenttypes",
            "django.contrib.sessions",
            "django.contrib.messages",
            "django.contrib.staticfiles",
            "axes",
            "django_htmx",
            "slotwise_web",
        ],
        "MIDDLEWARE": [
            "slotwise_web.operations.metrics.measure_requests",
            "django.middleware.security.SecurityMiddleware",
            "slotwise_web.security.set_content_policy",
            "whitenoise.middleware.WhiteNoiseMiddleware",
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.middleware.csrf.CsrfViewMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
            "django.contrib.messages.middleware.MessageMiddleware",
            "django.middleware.clickjacking.XFrameOptionsMiddleware",
            "axes.middleware.AxesMiddleware",
            "slotwise_web.problems.answer_with_problems",
            "slotwise_web.idempotency.answer_once",
        ],
        "ROOT_URLCONF": "slotwise_web.urls",
        "TEMPLATES": [
            {
                "BACKEND": "django.template.backends.django.DjangoTemplates",
                "APP_DIRS": True,
                "OPTIONS": {
                    "context_processors": [
                        "django.template.context_processors.request",
                        "django.contrib.messages.context_processors.messages",
                    ],
                    "builtins": ["django.templatetags.static", "slotwise_web.templatetags.workbench"],
                },
            }
        ],
        "STATIC_URL": "/static/",
        "WHITENOISE_USE_FINDERS": True,
        "MESSAGE_STORAGE": "django.contrib.messages.storage.cookie.CookieStorage",
        "CSRF_FAILURE_VIEW": "slotwise_web.accounts.views.expired_form",
        # No link is ever made from a request's Host header, and probes come to whatever address a copy has.
        "ALLOWED_HOSTS": ["*"],
        "CSRF_TRUSTED_ORIGINS": [deployment.url],
        "CSRF_COOKIE_SECURE": is_tls,
        "SESSION_COOKIE_SECURE": is_tls,
        "AUTH_USER_MODEL": "slotwise_web.User",
        "AUTHENTICATION_BACKENDS": ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"],
        "AUTH_PASSWORD_VALIDATORS": [
            {"NAME": f"django.contrib.auth.password_validation.{name}Validator"} for name in validators
        ],
        "LOGIN_URL": "login",
        "LOGIN_REDIRECT_URL": "today",
        "LOGOUT_REDIRECT_URL": "login",
        # Behind a proxy everybody has the same address, so failed logins are counted by account.
        "AXES_LOCKOUT_PARAMETERS": ["username"],
        "AXES_USERNAME_FORM_FIELD": "username",
        "AXES_FAILURE_LIMIT": 5,
        "AXES_COOLOFF_TIME": 0.25,
        "AXES_RESET_ON_SUCCESS": True,
        "AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT": False,
        "AXES_DISABLE_ACCESS_LOG": True,
        "AXES_VERBOSE": False,
        "AXES_LOCKOUT_TEMPLATE": "accounts/locked_out.html",
        "DATA_UPLOAD_MAX_MEMORY_SIZE": MOST_JSON_BYTES,
        "DATA_UPLOAD_MAX_NUMBER_FIELDS": 3000,
        "DATA_UPLOAD_MAX_NUMBER_FILES": 1,
        "FILE_UPLOAD_HANDLERS": ["django.core.files.uploadhandler.TemporaryFileUploadHandler"],
        # With any zone here, Django would write it to the process's environment.
        "TIME_ZONE": None,
        "USE_TZ": False,
        "USE_I18N": False,
        "LOGGING_CONFIG": None,
    }
