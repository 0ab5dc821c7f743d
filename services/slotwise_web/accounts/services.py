"""Adding and changing users, the links on which they choose a password, and tokens."""

import hashlib
import secrets
from typing import Any

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator, default_token_generator
from django.core import signing
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from slotwise.errors import Code, InputError
from slotwise_web.accounts.models import Role, Token, User
from slotwise_web.history.services import record
from slotwise_web.moments import now
from slotwise_web.network.book import locked, network_row
from slotwise_web.problems import not_found, wrong_state

_WELCOME_SALT = "the first admin"
_LONGEST_EMAIL = 254


class _EntryTokens(PasswordResetTokenGenerator):
    key_salt = "signing in without a password"


def add_user(by: User | None, email: str, role: Role) -> User:
    """The user has no password yet. `by` is None on the command line."""
    email = _checked_email(email)
    with locked():
        if User.objects.filter(email=email).exists():
            raise InputError(f"{email} is a user already", Code.DUPLICATE, field="email")
        user = User(email=email, role=role)
        user.set_unusable_password()
        user.save()
        record(by, "user", user.pk, "added", None, _facts(user))
    return user


def change_user(by: User, user_id: int, role: Role | None, is_active: bool | None) -> User:
    with locked():
        user = user_numbered(user_id)
        before = _facts(user)
        user.role, user.is_active = role or user.role, user.is_active if is_active is None else is_active
        user.save()
        if not User.objects.filter(role=Role.ADMIN, is_active=True).exists():
            raise wrong_state("the network must keep an admin", "role" if role else "is_active")
        record(by, "user", user.pk, "changed", before, _facts(user))
    return user


def user_numbered(user_id: int) -> User:
    if not (user := User.objects.filter(pk=user_id).first()):
        raise not_found("user")
    return user


def user_named(email: str) -> User:
    if not (user := User.objects.filter(email=_checked_email(email), is_active=True).first()):
        raise InputError(f"{email} is not an active user", Code.NOT_FOUND, field="email")
    return user


def password_link(user: User) -> str:
    """It is good for three days, and until a password has been chosen on it."""
    parts = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    return network_row().url + reverse("password", args=parts)


def entry_link(user: User) -> str:
    """It signs the user in, once."""
    return network_row().url + reverse("enter", args=[user.pk, _EntryTokens().make_token(user)])


def user_entering(user_id: int, token: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    return user if _EntryTokens().check_token(user, token) else None


def welcome_link() -> str | None:
    """The link on which to make the first admin, if there is none."""
    if _has_admin():
        return None
    return network_row().url + reverse("welcome", args=[signing.TimestampSigner(salt=_WELCOME_SALT).sign("admin")])


def is_welcome(token: str) -> bool:
    try:
        signing.TimestampSigner(salt=_WELCOME_SALT).unsign(token, max_age=settings.PASSWORD_RESET_TIMEOUT)
    except signing.BadSignature:
        return False
    return not _has_admin()


def add_first_admin(token: str, email: str, password: str) -> User | None:
    """None if the link is no longer good."""
    with locked():
        if not is_welcome(token):
            return None
        user = add_user(None, email, Role.ADMIN)
        user.set_password(password)
        user.save()
    return user


def add_token(by: User | None, user: User) -> tuple[Token, str]:
    """The token's text is given only here."""
    text = f"slotwise_{secrets.token_urlsafe(32)}"
    with locked():
        token = Token.objects.create(user=user, digest=_digest(text))
        record(by, "token", token.pk, "added", None, {"email": user.email})
    return token, text


def revoke_token(by: User, token_id: int) -> Token:
    with locked():
        if not (token := Token.objects.filter(pk=token_id).first()):
            raise not_found("token")
        if token.revoked_at is None:
            token.revoked_at = now()
            token.save()
            record(by, "token", token.pk, "revoked", {"email": token.user.email}, None)
    return token


def user_of(request: HttpRequest) -> User | None:
    """The active user whose token a request has."""
    scheme, _, text = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        return None
    return User.objects.filter(is_active=True, token__digest=_digest(text.strip()), token__revoked_at=None).first()


def _has_admin() -> bool:
    return User.objects.filter(role=Role.ADMIN).exists()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _checked_email(text: str) -> str:
    email = text.strip().lower()
    try:
        validate_email(email if len(email) <= _LONGEST_EMAIL else "")
    except ValidationError:
        raise InputError(f"{text!r} is not an email address", Code.INVALID, field="email") from None
    return email


def _facts(user: User) -> dict[str, Any]:
    return {"email": user.email, "role": user.role, "is_active": user.is_active}
