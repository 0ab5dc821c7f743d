import functools

import pytest

from slotwise.errors import InputError
from slotwise.tables.parsing.slot_ids import SlotIndex
from slotwise_ingestion import ingest


@functools.cache
def slots(calendar):
    points = {
        "id": ["a", "b"],
        "lat": [40.75] * 2,
        "lon": [-74.0] * 2,
        "time": ["2024-11-02 20:07", "2024-11-03 09:00"],
    }
    billboards = {"id": ["B@1", "far"], "lat": [40.75, 41.0], "lon": [-74.0] * 2, "zone": ["West", "East"]}
    return SlotIndex(ingest(points, billboards, timezone="America/New_York", calendar=calendar).inventory)


def test_spellings_of_one_slot_have_one_place():
    daily, dated = slots(False), slots(True)
    assert daily.find("B@1@20:05") == daily.find_at("B@1", "8:05 PM") == (0, 72_300)
    assert (
        dated.find("B@1@2024-11-02T20:05-04:00")
        == dated.find("B@1@2024-11-03T00:05Z")
        == dated.find_at("B@1", "2024-11-02 20:05:00")
    )


def test_a_slot_that_reaches_nobody_is_valid():
    assert slots(False).find("far@03:00") == (1, 10_800)
    first, second = (slots(True).find(f"B@1@2024-11-03T01:30-0{hours}:00") for hours in (4, 5))
    assert second.start - first.start == 3600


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
        slots(calendar).find(slot_id)
