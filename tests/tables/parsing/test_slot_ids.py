import functools

import pytest

from slotwise.errors import InputError
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.demands import Demands
from slotwise.tables.readers.allocations import read_allocation
from slotwise_ingestion import ingest


@functools.cache
def inventory(calendar):
    points = {
        "id": ["a", "b"],
        "lat": [40.75] * 2,
        "lon": [-74.0] * 2,
        "time": ["2024-11-02 20:07", "2024-11-03 09:00"],
    }
    billboards = {"id": ["B@1", "far"], "lat": [40.75, 41.0], "lon": [-74.0] * 2, "zone": ["West", "East"]}
    return ingest(points, billboards, timezone="America/New_York", calendar=calendar).inventory


def find(calendar, *cells):
    """The billboard and the start that a slot id names, or a billboard's id and a time."""
    row = dict(zip(("slot_id",) if len(cells) == 1 else ("billboard_id", "start"), cells, strict=True))
    book = Book.plain(["a"], [1], Demands.in_zones([0, 0], [0, 1], [1, 1], "reach"))
    found = read_allocation([row | {"advertiser_id": "a"}], inventory(calendar), PlanningBrief(book))
    return found.billboard.item(), found.start.item()


def test_spellings_of_one_slot_have_one_place():
    assert find(False, "B@1@20:05") == find(False, "B@1", "8:05 PM") == (0, 72_300)
    assert (
        find(True, "B@1@2024-11-02T20:05-04:00")
        == find(True, "B@1@2024-11-03T00:05Z")
        == find(True, "B@1", "2024-11-02 20:05:00")
    )


def test_a_slot_that_reaches_nobody_is_valid():
    assert find(False, "far@03:00") == (1, 10_800)
    first, second = (find(True, f"B@1@2024-11-03T01:30-0{hours}:00") for hours in (4, 5))
    assert second[1] - first[1] == 3600


@pytest.mark.parametrize(
    ("calendar", "slot_id", "cause"),
    [
        (False, "far", "looks like BILLBOARD@08:00"),
        (False, "fra@08:00", "no billboard 'fra' .did you mean 'far'"),
        (False, "far@08:03", "every 5 minutes"),
        (False, "far@24:00", "slots are daily"),
        (True, "far@08:00", "slots are dated"),
        (True, "far@2024-11-04T08:00", "outside the dataset's dates"),
        (True, "far@2024-11-03T08:01", "every 5 minutes"),
        (True, "far@2024-11-03T01:30", "add the offset"),
    ],
)
def test_any_other_id_is_refused_with_the_cause(calendar, slot_id, cause):
    with pytest.raises(InputError, match=cause):
        find(calendar, slot_id)
