"""Opening hours, live dates and the length of a spot, from the screens' file to the audience."""

from datetime import date

import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise.model.opening import Opening
from slotwise.tables.parsing.opening_hours import weekly_hours
from slotwise_ingestion import ingest
from tests.ingestion.inventory.test_loops import AUDIENCES

HOURS = [f"2025-03-{day:02d} {hour:02d}:00" for day in range(3, 10) for hour in range(24)]
"""A week from Monday."""
WEEK_OF = {
    "impressions": [{"screen": name, "time": time, "impressions": 1} for name in "AB" for time in HOURS],
    "trajectories": [{"user_id": time, "lat": 47, "lon": 8, "time": time} for time in HOURS],
}


def screens(**cells):
    """A has these cells, and B none."""
    place = {"lat": 47, "lon": 8}
    return [
        {"id": "A", "zone": "Mall", **place, **cells},
        {"id": "B", "zone": "Street", **place, **dict.fromkeys(cells)},
    ]


def on(days, opens, closes):
    return [(day * 1440 + opens * 60, day * 1440 + closes * 60) for day in days]


@pytest.mark.parametrize(
    ("cell", "spans"),
    [
        ("09:00-21:00", on(range(7), 9, 21)),
        ("Mon-Fri 06:00-23:00;Sat,Sun 08:00-20:00", on(range(5), 6, 23) + on((5, 6), 8, 20)),
        ("Weekdays: 6am – 11pm, Sat & Sun 8am to 8pm", on(range(5), 6, 23) + on((5, 6), 8, 20)),
        ("Sat;Sun 06:00-10:00;16:00-20:00", on((5, 6), 6, 10) + on((5, 6), 16, 20)),
        ("Sat 06:00-10:00; Sat 16:00-20:00", on([5], 6, 10) + on([5], 16, 20)),
        ("Mo-Su 08:00-20:00; Sa 10:00-16:00; Su off", on(range(5), 8, 20) + on([5], 10, 16)),
        ("Fri 18:00-02:00", on([4], 18, 26)),
        ("Sun 18:00-02:00", on([0], 0, 2) + on([6], 18, 24)),
        ("Mon 24h\nTue 00:00-06:00", on([0], 0, 30)),
        ("24/7", []),
        ("00:00-23:59", []),
    ],
)
def test_hours_as_owners_write_them(cell, spans):
    assert weekly_hours(cell) == tuple(sorted(spans))


@pytest.mark.parametrize(
    "cell", ["18", "Mon-Fri", "9-5", "09:00-21:00 Mon-Fri", "sunrise-sunset", "Mon 09:00-25:00", ";"]
)
def test_hours_that_are_not_clear_are_refused(cell):
    with pytest.raises(InputError, match="opening_hours"):
        ingest(impressions=WEEK_OF["impressions"], billboards=screens(opening_hours=cell), calendar=True)


@pytest.mark.parametrize("audience", WEEK_OF)
@pytest.mark.parametrize(
    ("cells", "options", "open_slots", "all_slots"),
    [
        ({"opening_hours": "09:00-21:00"}, {}, 12, 24),
        ({"opening_hours": "Mon-Fri 09:00-21:00", "live_from": "2025-03-05"}, {"calendar": True}, 36, 168),
        ({"opening_hours": "closed"}, {"calendar": True}, 0, 168),
        ({"opening_hours": "Sat 22:00-02:00"}, {"forecast": "2025-03-10..2025-03-23"}, 8, 336),
        ({"live_until": "2025-03-11"}, {"forecast": "2025-03-10..2025-03-16"}, 48, 168),
    ],
)
def test_a_closed_slot_has_no_audience(audience, cells, options, open_slots, all_slots):
    dataset = ingest(**{audience: WEEK_OF[audience]}, billboards=screens(**cells), slot="1h", **options)
    assert [len(zone.start) for zone in dataset.audience.zones] == [open_slots, all_slots]
    assert all(dataset.inventory.is_open(zone.billboard, zone.start).all() for zone in dataset.audience.zones)


def test_the_columns_stay_attributes():
    cells = {"opening_hours": "-", "live_from": "2025-03-04", "loop": "6", "spot_seconds": "7.5 s"}
    found = ingest(impressions=WEEK_OF["impressions"], billboards=screens(**cells), calendar=True).inventory.billboards
    assert (found.loop.tolist(), found.spot_seconds.tolist()) == ([6, 1], [7.5, 10])
    assert [found.openings[index] for index in found.opening] == [Opening(live_from=date(2025, 3, 4)), Opening()]
    assert found.attributes == {name: (cell, "") for name, cell in cells.items()}


@pytest.mark.parametrize("header", ["Loop (s)", "loop_size", "operating_hours"])
def test_a_header_that_may_mean_something_else_is_only_named(caplog, header):
    found = ingest(impressions=WEEK_OF["impressions"], billboards=screens(**{header: 18})).inventory.billboards
    assert not found.have_loops and not found.ever_close
    assert f"{header} is only an attribute" in caplog.text


@pytest.mark.parametrize(
    ("cells", "options", "cause", "code"),
    [
        ({"opening_hours": "Mon 09:00-21:00"}, {}, "differs by day.*calendar=True", Code.UNSUPPORTED),
        ({"live_until": "2025-03-05"}, {}, "live_until needs dated slots.*calendar=True", Code.UNSUPPORTED),
        ({"live_from": "2025-03-05", "live_until": "2025-03-04"}, {"calendar": True}, "is before", Code.CONFLICT),
        ({"spot_seconds": 0}, {}, "spot_seconds 0 is below 1", Code.OUT_OF_RANGE),
        ({"loop": "north"}, {}, "If loop means something else, pass billboard_columns={'loop': ''}", Code.INVALID),
    ],
)
def test_refusals(cells, options, cause, code):
    with pytest.raises(InputError, match=cause) as refusal:
        ingest(impressions=WEEK_OF["impressions"], billboards=screens(**cells), **options)
    assert refusal.value.code == code


def test_a_ready_made_model_has_no_hours():
    inputs = {"slots": screens(opening_hours="09:00-21:00"), "exposures": AUDIENCES["exposures"]}
    with pytest.raises(InputError, match=r"ready-made audience model has none.*opening_hours"):
        ingest(**inputs)
    assert ingest(**inputs, billboard_columns={"opening_hours": ""}).audience.slots == 1


@pytest.mark.parametrize("audience", WEEK_OF)
@pytest.mark.parametrize("options", [{"calendar": True}, {"forecast": "2025-03-10..2025-03-16"}])
def test_a_period_in_which_nothing_is_open_is_refused(audience, options):
    closed = [row | {"live_from": "2025-04-01"} for row in screens()]
    with pytest.raises(InputError, match="no screen is open for a whole slot from 2025-03"):
        ingest(**{audience: WEEK_OF[audience]}, billboards=closed, **options)


def test_the_summary_says_what_is_closed_and_does_not_miss_its_counts(ctl, here):
    rows = "".join(f"{name},2025-03-03 {hour:02d}:00,10\n" for name in "AB" for hour in range(9, 21))
    counts = here("c.csv", f"screen,time,impressions\n{rows}")
    boards = here("s.csv", "id,zone,opening_hours\nA,Mall,09:00-21:00\nB,Mall,09:30-21:00\n")
    command = ("ingest", "mall", "--impressions", counts, "--billboards", boards, "--calendar")
    found = ctl.json(*command)
    assert (found["supply"], found["unknown_hours"]) == ({"Mall": 230}, {})
    assert (found["closed_share"], found["billboards_ever_closed"]) == (pytest.approx(25 / 48), 2)
    (warning,) = found["warnings"]
    assert "1 screen begin or end within a slot of 60 minutes: B" in warning
    assert "of all slots, on 2 screens" in ctl(*command).stdout
