"""Who may call a route. Every route names the least role that may."""

from http import HTTPStatus

from django.http import HttpRequest
from ninja.security import HttpBearer

from slotwise_web.accounts.models import Role, User
from slotwise_web.accounts.services import user_of
from slotwise_web.problems import Problem, ServiceCode, forbidden


class Token(HttpBearer):
    """Its answer becomes `request.auth`. The class's name is that of the scheme in the OpenAPI document."""

    def __init__(self, least: Role) -> None:
        super().__init__()
        self._least = least

    def __call__(self, request: HttpRequest) -> User:
        return self.authenticate(request, "")

    def authenticate(self, request: HttpRequest, token: str) -> User:
        if (user := user_of(request)) is None:
            detail = "give a token that has not been revoked, as in Authorization: Bearer TOKEN"
            raise Problem(HTTPStatus.UNAUTHORIZED, ServiceCode.UNAUTHENTICATED, detail)
        if not user.has_role(self._least):
            raise forbidden(f"this needs the role {self._least} or a higher one")
        return user


VIEWERS, SALES, PLANNERS, ADMINS = map(Token, Role)
