from dataclasses import replace

import numpy as np
import pytest

import slotwise
from slotwise.model.brief import PlanningBrief
from slotwise.planning.book_warnings import demand_warnings
from slotwise.tables.readers.book import read_book
from tests.support.towns import town
from tests.tables.readers.looped import looped_town, with_billboards

TOWN = town(
    {"N1@08:00": {"p": 1, "q": 0.5}, "N2@08:00": {"p": 1}, "S1@08:00": {"q": 0.5, "r": 1}, "W1@08:00": 4},
    billboards={"N1": ("North", ""), "N2": ("North", ""), "S1": ("South", ""), "W1": ("West", "")},
)
"""North and South each reach 1.5, and together 2.75. Their supplies are 2.5 and 1.5."""


def brief_of(*rows):
    plain = {"payment": 1, "zone": "North", "demand": 1}
    lines = [{"advertiser_id": f"a{number}", **plain, **row} for number, row in enumerate(rows)]
    return PlanningBrief(read_book(lines, TOWN))


@pytest.mark.parametrize(
    ("zone", "goal", "most", "warning"),
    [
        ("North", "reach", 1.5, "in North: the zone's maximum reach is 1.5."),
        ("North", "impressions", 2.5, "in North: the zone's supply is 2.5 impressions."),
        ("North+South", "reach", 2.75, "in North+South: the scope's maximum reach is 2.75."),
        ("anywhere", "reach", 6.75, "anywhere: the scope's maximum reach is 6.75."),
        ("anywhere", "impressions", 8, "anywhere: the scope's supply is 8 impressions."),
    ],
)
def test_a_demand_above_all_that_its_scope_has(zone, goal, most, warning):
    brief = brief_of(*({"zone": zone, "goal": goal, "demand": amount} for amount in (float(most), most + 0.01)))
    assert demand_warnings(TOWN, brief) == [f"no plan can satisfy a1 {warning}"]


def test_zones_that_share_nobody_add_their_reach():
    apart = replace(TOWN.audience, zones=tuple(replace(zone, people=None) for zone in TOWN.audience.zones))
    [warning] = demand_warnings(replace(TOWN, audience=apart), brief_of({"zone": "North+South", "demand": 4}))
    assert warning.endswith("maximum reach is 3.")


def test_places_that_match_nothing():
    here = f"{TOWN.inventory.billboards.latitude[0]} {TOWN.inventory.billboards.longitude[0]}"
    brief = brief_of({"near": here}, {"near": here, "zone": "South"}, {"within": 50}, {"not_near": "0.5 0.5"})
    far, idle = demand_warnings(TOWN, brief)
    assert far.startswith("no screen in the scopes of a1 is close") and "within makes no difference to a2," in idle
    partly_placed = with_billboards(TOWN, latitude=np.array([40.7, 40.71, 40.72, np.nan]))
    assert "keep a0, a1 and a3 off 1 screen without coordinates" in demand_warnings(partly_placed, brief)[-1]


@pytest.mark.parametrize(
    ("groups", "warned"),
    [
        (["bank", "banks", "Banks"], ["a0 is alone in the separation group 'bank'; did you mean 'banks'?"]),
        (["fast food", "fast-food"], ["a1 is alone in the separation group 'fast-food'; did you mean 'fast food'?"]),
        (["banks", "bnaks"], ["a1 is alone in the separation group 'bnaks'; did you mean 'banks'?"]),
        (["banks", "BANKS", "cars", "bars", "group 1", "group 2", "A", "B"], []),
        (["bank", "bank", "banks", "banks"], []),
    ],
)
def test_a_group_of_one_that_looks_misspelt(groups, warned):
    assert demand_warnings(TOWN, brief_of(*({"separation": group} for group in groups))) == warned


def test_a_position_that_is_still_out_is_not_called_restored():
    before, now = ({"slot_id": ids} for ids in (["N1@08:00#2", "N1@08:00#3"], ["N1@08:00#2"]))
    plan = slotwise.solve(looped_town(), [{"advertiser_id": "a", "payment": 1, "North": 0.5}], unavailable=before)
    warnings = slotwise.replan(plan, unavailable=now, replace=True).warnings
    assert warnings == ("the unavailable list leaves out 1 earlier outage, now back on sale.",)
