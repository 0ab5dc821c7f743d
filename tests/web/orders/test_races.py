"""Twenty clients book at once, at two copies of the service."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.networks import City
from tests.web.service import CTL, Service, keys

CLIENTS = 20
WITHOUT_LOCK = (sys.executable, "-m", "tests.web.orders.without_lock")


def winners(service, line):
    users = [service.user("sales", copy=at % 2) for at in range(CLIENTS)]
    drafts = [user.draft(line, client=f"Client {at}") for at, user in enumerate(users)]
    together = threading.Barrier(CLIENTS)

    def book(user, draft):
        together.wait()
        return user.http.post(f"/orders/{draft['id']}/book").status_code

    with ThreadPoolExecutor(CLIENTS) as pool:
        statuses = list(pool.map(book, users, drafts))
    assert set(statuses) <= {200, 409}
    assert [users[0].again(draft)["state"] == "booked" for draft in drafts] == [one == 200 for one in statuses]
    return statuses.count(200)


@pytest.fixture(params=["sqlite", "postgres"])
def two_copies(request, tmp_path):
    database = request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    with Service(tmp_path, database) as service:
        yield lambda program: service.start(2, program).set_up(City(screens=2, loop=6, future_days=0))


def test_one_takeover_and_six_spots_are_sold_and_no_more(two_copies):
    service = two_copies(CTL)
    assert winners(service, keys(1, 1, 9, goal="takeover", screens="S0")) == 1
    assert winners(service, keys(1, 1, 9, goal="spots", screens="S1")) == 6
    first, second = (service.user("sales", copy=at).get("/schedule", date=keys(1, 2, 2)["end_date"]) for at in (0, 1))
    assert first == second and sum(row["positions"] for row in first["rows"]) == 2 * 24 * 6


def test_without_the_lock_the_same_race_oversells(two_copies):
    assert winners(two_copies(WITHOUT_LOCK), keys(1, 1, 9, goal="takeover", screens="S0")) > 1
