"""How soon each page is usable on the large network, and how long its longest list is."""

import tempfile
import time

from tests.benchmarks.large_service import large_service
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.browser import chromium
from tests.web.service import day
from tests.web.workbench.visiting import signed_in

VISITS = 3
LISTED = """Math.max(0, ...[...document.querySelectorAll("main table, main .items")]
    .map(list => (list.rows ?? list.children).length))"""


def addresses(service):
    admin = service.user("admin")
    for number in range(12):
        admin.call("PUT", f"/packages/Package {number}", {"screens": [f"S{at}" for at in range(number, 2000, 12)]})
    order = next(
        one
        for one in admin.get("/orders", limit=1000)["items"]
        if one["lines"][0]["delivered"] and not one["lines"][0]["zone"]
    )
    own = f"/orders/{order['id']}"
    return [
        *("/", "/availability", "/availability?rows=screen&page=9", "/availability?rows=package"),
        *(
            f"/availability/week?kind=zone&name=Z03&week={day(7)}",
            "/proposal",
            "/picker",
            "/orders",
            "/orders?search=69&page=2",
        ),
        *(own, f"{own}/amend", f"{own}/cancel", f"{own}/print", admin.call("PUT", f"{own}/link")["url"]),
        *(
            "/screens",
            "/screens/S7",
            "/packages",
            "/outages",
            "/events",
            "/months",
            "/imports",
            "/nights",
            "/settings",
            "/users",
            "/hand-over",
            "/filler",
        ),
    ]


def measure(service):
    slowest = 0
    print_header("page", "slowest of three visits", "rows of its longest list")
    with chromium() as browser, signed_in(browser, service, "admin") as page:
        for address in addresses(service):
            seconds = []
            for _ in range(VISITS):
                began = time.perf_counter()
                assert page.goto(address).ok, address
                seconds.append(time.perf_counter() - began)
            print_row(
                "a client's page" if "://" in address else address,
                f"{1000 * max(seconds):.0f} ms",
                page.evaluate(LISTED),
            )
            slowest = max(slowest, *seconds)
    print()
    print_target("every page is usable within 1 s", f"{1000 * slowest:.0f} ms", slowest <= 1)


def main():
    with tempfile.TemporaryDirectory() as folder, large_service(folder) as (service, _):
        service.user("planner").night(1)
        measure(service)


if __name__ == "__main__":
    main()
