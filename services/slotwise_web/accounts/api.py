"""Users and tokens."""

from datetime import datetime

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router

from slotwise_web.accounts import services
from slotwise_web.accounts.models import Role, Token, User
from slotwise_web.accounts.permissions import ADMINS, VIEWERS
from slotwise_web.bodies import Body, Id, Name, Page, Paging, Reply, page_of, reply
from slotwise_web.moments import as_time

router = Router()


class NewUser(Body):
    email: Name
    role: Role


class UserChange(Body):
    role: Role | None = None
    is_active: bool | None = None
    """A user who is not active cannot sign in, and has no valid token."""


class NewToken(Body):
    email: Name


class UserReply(Reply):
    id: int
    email: str
    role: Role
    is_active: bool
    link: str | None = None
    """On which to choose a password. It is given only when it is made."""

    @classmethod
    def of(cls, user: User, link: str | None = None) -> "UserReply":
        return cls(id=user.pk, email=user.email, role=user.role, is_active=user.is_active, link=link)


class TokenReply(Reply):
    id: int
    email: str
    created_at: datetime
    revoked_at: datetime | None
    token: str | None = None
    """It is given only when it is made."""

    @classmethod
    def of(cls, token: Token, text: str | None = None) -> "TokenReply":
        revoked_at = as_time(token.revoked_at) if token.revoked_at else None
        return cls(
            id=token.pk, email=token.user.email, created_at=as_time(token.created_at), revoked_at=revoked_at, token=text
        )


@router.get("/me", auth=VIEWERS, response=UserReply)
def get_me(request: HttpRequest) -> HttpResponse:
    return reply(UserReply.of(request.auth))


@router.get("/users", auth=ADMINS, response=Page[UserReply])
def list_users(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    return page_of(User.objects.order_by("pk"), paging, UserReply.of)


@router.post("/users", auth=ADMINS, response={201: UserReply})
def add_user(request: HttpRequest, body: NewUser) -> HttpResponse:
    user = services.add_user(request.auth, body.email, body.role)
    return reply(UserReply.of(user, services.password_link(user)), 201)


@router.patch("/users/{user_id}", auth=ADMINS, response=UserReply)
def change_user(request: HttpRequest, user_id: Id, body: UserChange) -> HttpResponse:
    return reply(UserReply.of(services.change_user(request.auth, user_id, body.role, body.is_active)))


@router.post("/users/{user_id}/link", auth=ADMINS, response=UserReply)
def make_password_link(request: HttpRequest, user_id: Id) -> HttpResponse:
    """For a user who has forgotten the password."""
    user = services.user_numbered(user_id)
    return reply(UserReply.of(user, services.password_link(user)))


@router.get("/tokens", auth=ADMINS, response=Page[TokenReply])
def list_tokens(request: HttpRequest, paging: Query[Paging]) -> HttpResponse:
    return page_of(Token.objects.select_related("user").order_by("pk"), paging, TokenReply.of)


@router.post("/tokens", auth=ADMINS, response={201: TokenReply})
def add_token(request: HttpRequest, body: NewToken) -> HttpResponse:
    return reply(TokenReply.of(*services.add_token(request.auth, services.user_named(body.email))), 201)


@router.delete("/tokens/{token_id}", auth=ADMINS, response=TokenReply)
def revoke_token(request: HttpRequest, token_id: Id) -> HttpResponse:
    return reply(TokenReply.of(services.revoke_token(request.auth, token_id)))
