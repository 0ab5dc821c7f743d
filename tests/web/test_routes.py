"""What holds for every route."""

import re
import subprocess
import sys
from pathlib import Path

import httpx

from tests.web.service import ROLES, Api, keys

LEAST_ROLE = {
    "viewer": """
        GET /network, GET /me, GET /screens, GET /screens/{screen_id}, GET /outages, GET /jobs, GET /jobs/{job_id},
        GET /avails, GET /orders, GET /orders/{order_id}, GET /clients, GET /schedule, GET /lines/{line_id}/delivery,
        GET /statements/{month}, GET /history, GET /notices, GET /packages, GET /events, GET /filler,
        GET /lines/{line_id}/creatives""",
    "sales": """
        POST /quotes, POST /quotes/alternatives, POST /orders, PATCH /orders/{order_id}, POST /orders/{order_id}/hold,
        POST /orders/{order_id}/book, POST /orders/{order_id}/cancel, POST /orders/{order_id}/quote,
        POST /orders/{order_id}/ask, PUT /orders/{order_id}/link, DELETE /orders/{order_id}/link,
        GET /lines/{line_id}/make-goods, POST /lines/{line_id}/make-goods, POST /lines/{line_id}/creatives,
        DELETE /creatives/{creative_id}""",
    "planner": """
        PATCH /screens/{screen_id}, POST /outages, DELETE /outages/{outage_id}, POST /imports/{kind}, POST /nights,
        POST /orders/{order_id}/approve, POST /statements/{month}/close, PUT /packages/{name},
        DELETE /packages/{name}, POST /events, DELETE /events/{event_id}, POST /outages/preview, POST /filler,
        POST /creatives/{creative_id}/approve, DELETE /addresses/{screen_id}, GET /hand-over/{table}, POST /hand-over,
        POST /nights/approve""",
    "admin": """
        PUT /network, GET /users, POST /users, PATCH /users/{user_id}, POST /users/{user_id}/link, GET /tokens,
        POST /tokens, DELETE /tokens/{token_id}""",
}


def test_every_route_lets_in_its_roles_and_no_others(shared):
    least = {route.strip(): role for role, routes in LEAST_ROLE.items() for route in routes.split(",")}
    paths = Api(shared.urls[0]).get("/openapi.json")["paths"]
    routes = {f"{method.upper()} {path.removeprefix('/api/v1')}" for path in paths for method in paths[path]}
    assert routes == set(least)
    for route in routes:
        method, path = re.sub("{.*?}", "999", route).split()
        for stranger in (Api(shared.urls[0]), Api(shared.urls[0], "slotwise_guess")):
            assert stranger.call(method, path, status=401)["code"] == "unauthenticated"
        for role in ROLES:
            status = shared.user(role).http.request(method, path, json={"unknown": 1}).status_code
            assert (status == 403) == (ROLES.index(role) < ROLES.index(least[route])) and status not in (401, 500), (
                route
            )


def test_the_probes_are_public_and_the_metrics_are_not(shared):
    def get(path, role=None):
        headers = shared.user(role).http.headers if role else {}
        return httpx.get(shared.urls[0] + path, headers=headers, trust_env=False)

    assert get("/healthz").json() == get("/readyz").json() == {"ok": True}
    assert [get("/metrics", role).status_code for role in (None, *ROLES)] == [401, 403, 403, 200, 200]
    assert 'slotwise_request_seconds_count{method="GET",route="healthz",status="200"}' in get("/metrics", "admin").text
    assert get("/api/v1/nothing").json()["code"] == "not_found"


def test_schemathesis_finds_no_fault_and_no_answer_outside_the_document(service):
    planner = service.user("planner")
    planner.book(keys(1000, 0, 5))
    planner.draft(keys(1, 0, 5, goal="spots"))
    planner.night(1)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    # The admin's routes come last and apart, since they can revoke the token that is being used.
    for role, choice in (("planner", "--exclude-tag"), ("admin", "--include-tag")):
        command = [Path(sys.executable).with_name("st"), "run", f"{service.urls[0]}/api/v1/openapi.json"]
        command += ["--header", f"Authorization: Bearer {service.user(role).token}", choice, "accounts"]
        command += ["--include-tag", "network"] if role == "admin" else ["--exclude-tag", "network"]
        command += ["--checks", checks, "--seed", "1", "--max-examples", "6", "--generation-database", "none"]
        command += ["--phases", "coverage,fuzzing", "--suppress-health-check", "all", "--no-color"]
        done = subprocess.run(command, cwd=service.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
