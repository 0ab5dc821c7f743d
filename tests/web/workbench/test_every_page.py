"""What holds for every page, on the demo's network."""

import re

import pytest

from tests.runs.cluster.rig import ROOT, eventually
from tests.web.service import ROLES, Service
from tests.web.workbench.visiting import check_page, signed_in, visitor

PAGES = {
    "today": ("/", "viewer", None),
    "availability": ("/availability?rows=package", "viewer", None),
    "cell": ("/availability/week?kind=zone&name=Harbour&week=2026-06-22", "viewer", None),
    "picker": ("/picker", "viewer", None),
    "orders": ("/orders", "viewer", None),
    "order": ("/orders/{order}", "viewer", "sales"),
    "printed": ("/orders/{order}/print", "viewer", None),
    "screens": ("/screens", "viewer", "planner"),
    "screen": ("/screens/B04", "viewer", "planner"),
    "packages": ("/packages", "viewer", "planner"),
    "outages": ("/outages", "viewer", "planner"),
    "events": ("/events", "viewer", "planner"),
    "creatives": ("/lines/{line}/creatives", "viewer", "sales"),
    "filler": ("/filler", "viewer", "sales"),
    "creative": ("/creatives/1", "viewer", None),
    "hand_over": ("/hand-over", "planner", "planner"),
    "months": ("/months", "viewer", "planner"),
    "month": ("/months/2026-05", "viewer", "planner"),
    "setup": ("/setup", "viewer", "planner"),
    "proposal": ("/proposal", "sales", "sales"),
    "nearest_yes": ("/proposal/nearest-yes/0", "sales", "sales"),
    "amend": ("/orders/{order}/amend", "sales", "sales"),
    "cancel": ("/orders/{order}/cancel", "sales", "sales"),
    "make_good": ("/lines/{line}/make-good", "sales", "sales"),
    "imports": ("/imports", "planner", "planner"),
    "import": ("/imports/1", "planner", "planner"),
    "nights": ("/nights", "planner", "planner"),
    "progress": ("/jobs/1/progress", "planner", None),
    "settings": ("/settings", "admin", "admin"),
    "users": ("/users", "admin", "admin"),
    "tokens": ("/tokens", "admin", "admin"),
    "client": ("{link}", None, None),
}
"""By name: an address, and the least roles that may open it and send its forms."""
PARTS = ("creative", "picker", "nearest_yes", "progress")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("demo"), replay=None) as service:
        service.start(flags=["--demo"])
        (service.link,) = eventually(lambda: re.findall(r"http\S+/enter/\S+", service.logs()), 300)
        for role in ("admin", "sales"):
            service.tokens[f"{role}@example.com"] = service.ctl("token", "add", f"{role}@example.com")["token"]
        sales = service.user("sales")
        order = sales.get("/orders", client="Theatre")["items"][-1]
        link = sales.call("PUT", f"/orders/{order['id']}/link")["url"]
        service.addresses = {
            name: one[0].format(order=order["id"], line=order["lines"][0]["id"], link=link)
            for name, one in PAGES.items()
        }
        yield service


def test_the_demos_link_signs_in_once_to_a_day_with_work_in_it(browser, demo):
    with visitor(browser, demo.urls[0]) as page, visitor(browser, demo.urls[0]) as later:
        page.goto(demo.link)
        for text in ("Synthetic network", "A screen is dark", "No counts since", "from sales@example.com", "airtime"):
            assert text in page.content()
        later.goto(demo.link)
        assert "no longer good" in later.content()


@pytest.mark.parametrize("width", [1280, 390])
def test_every_page_is_accessible_and_fits_the_window(browser, demo, width):
    with signed_in(browser, demo, "admin", width=width) as page:
        others = {"zones": "/availability", "sign in": "/login", "nothing": "/orders/99999"}
        for name, address in (demo.addresses | others).items():
            if name not in PARTS:
                assert page.goto(address).status == (404 if name == "nothing" else 200), name
                check_page(page)
                assert not re.search(r"[Rr]egret|\bNone\b(?! has)|\bnan\b", page.inner_text("body")), name


def test_every_page_lets_in_its_roles_and_no_others(browser, demo):
    source = (ROOT / "services" / "slotwise_web" / "workbench" / "urls.py").read_text(encoding="utf-8")
    assert set(re.findall(r'name="(\w+)"', source)) == set(PAGES)
    with visitor(browser, demo.urls[0]) as stranger:
        for name, address in demo.addresses.items():
            assert ("/login" in stranger.request.get(address).url) == bool(PAGES[name][1]), name
    for role in ROLES:
        with signed_in(browser, demo, role) as page:
            token = {"X-CSRFToken": next(one["value"] for one in page.context.cookies() if one["name"] == "csrftoken")}
            for name, (_, reads, writes) in PAGES.items():
                address, may = demo.addresses[name], ROLES[: ROLES.index(role) + 1]
                assert (page.request.get(address).status == 403) == (reads not in (None, *may)), (role, name)
                assert page.request.post(address).status == 403
                # An empty form is refused, except that of a night, which is harmless.
                status = page.request.post(address, headers=token).status
                assert status == 405 if not writes else (status == 403) == (writes not in may) and status < 500, (
                    role,
                    name,
                )
