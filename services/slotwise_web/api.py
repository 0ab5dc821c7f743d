"""The API's routes, and its OpenAPI document."""

from typing import Any

from django.http import Http404
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError
from ninja.openapi.schema import OpenAPISchema

from slotwise.version import release
from slotwise_web import problems
from slotwise_web.accounts import api as accounts
from slotwise_web.avails import api as avails
from slotwise_web.history import api as history
from slotwise_web.imports import api as imports
from slotwise_web.jobs import api as jobs
from slotwise_web.network import api as network
from slotwise_web.nights import api as nights
from slotwise_web.orders import api as orders
from slotwise_web.playout import api as playout
from slotwise_web.screens import api as screens
from slotwise_web.statements import api as statements

_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A request that is sent again with the same key is done once, and gets the same answer.",
    "schema": {"type": "string"},
}


class _Api(NinjaAPI):
    def get_openapi_schema(self, **options: Any) -> OpenAPISchema:
        """Any route may answer with a problem, and any write takes a key."""
        document = super().get_openapi_schema(**options)
        problem = problems.ProblemBody.model_json_schema(
            ref_template="#/components/schemas/{model}", mode="serialization"
        )
        document["components"]["schemas"] |= problem.pop("$defs") | {"ProblemBody": problem}
        content = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemBody"}}}
        for methods in document["paths"].values():
            for method, operation in methods.items():
                operation["responses"]["4XX"] = {"description": "Refused. Nothing has changed.", "content": content}
                operation["responses"]["503"] = {"description": "Try again later.", "content": content}
                operation["parameters"] += [_KEY] if method != "get" else []
        return document


# The interactive page of the document loads its scripts from another host, so there is none.
api = _Api(title="Slotwise", version=release(), urls_namespace="api", docs_url=None)
for noun in (network, screens, imports, jobs, avails, orders, playout, nights, statements, history, accounts):
    api.add_router("", noun.router, tags=[noun.__name__.split(".")[1]])
for kind in (Exception, Http404, HttpError, ValidationError):
    api.add_exception_handler(kind, problems.respond)  # type: ignore[arg-type]
