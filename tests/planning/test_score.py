import pytest

from tests.support.towns import CALENDAR, WORKED_ADVERTISERS, busy_town, keep, worked_example, write, write_rows

SCORE = ("score", "town", "--advertisers", "advertisers.csv", "--allocation", "plan.csv")
COMMON = {"a1": (10, 5, 9), "a2": (1, 7, 3)}


@pytest.fixture
def example(ctl):
    keep(ctl, worked_example())
    write("advertisers.csv", WORKED_ADVERTISERS)


@pytest.mark.parametrize(
    ("holdings", "regret"),
    [
        ({"a3": (11, 2, 4), "a4": (6, 8, 12), "a5": (13,)}, 103.875),
        ({"a3": (11, 2, 4), "a4": (6, 8, 12)}, 107.375),
        ({"a3": (6, 8, 12), "a4": (11, 2, 4)}, 134.75),
    ],
)
def test_the_papers_three_plans(ctl, example, holdings, regret):
    rows = [
        {"slot_id": f"bs{slot}", "advertiser_id": who} for who, held in (COMMON | holdings).items() for slot in held
    ]
    write_rows("plan.csv", rows)
    scored = ctl.json(*SCORE)
    assert scored["total_regret"] == pytest.approx(regret)
    assert scored["unsatisfied_regret"] + scored["excessive_regret"] == pytest.approx(regret)
    assert scored["at_stake"] == 183
    assert 0 <= scored["lower_bound"] <= 68.75 + 1e-9
    assert sum(zone["lower_bound"] for zone in scored["zones"]) == pytest.approx(scored["lower_bound"])


def test_search_proves_the_worked_examples_optimum(ctl, example):
    found = ctl.json("submit", "town", "--advertisers", "advertisers.csv", "--output", "plan.csv")
    assert (found["total_regret"], found["lower_bound"]) == pytest.approx((68.75, 68.75))
    assert ctl.json(*SCORE)["total_regret"] == pytest.approx(68.75)
    assert "proven to be the best" in ctl("report", found["run_id"]).stdout


def test_an_empty_allocation_loses_all_that_is_at_stake(ctl, example):
    write("plan.csv", "slot_id,advertiser_id \n bs1,")
    scored = ctl.json(*SCORE)
    assert (scored["total_regret"], scored["billed"], scored["satisfied_advertisers"]) == (183, 0, 0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("bs1,a1 \n bs1,a2", "line 3: slot 'bs1' is sold twice: to 'a2' here and to 'a1' at plan.csv, line 2"),
        ("bs99,a1", "line 2: the dataset has no slot 'bs99'"),
        ("bs1,a11", "line 2: 'a11' is not among the advertisers; did you mean 'a1'?"),
        (",a1", "line 2: the row names no slot"),
    ],
)
def test_a_bad_allocation_is_refused(ctl, example, rows, message):
    write("plan.csv", f"slot_id,advertiser_id \n {rows}")
    assert message in ctl.refused(*SCORE)


@pytest.fixture
def campaigns(ctl):
    keep(ctl, busy_town(CALENDAR))
    write(
        "advertisers.csv",
        """advertiser_id,payment,North,South,hours,days,end_date,require,exclude_billboards
           early,10,10,,07:00-09:00,Mon-Fri,2024-11-05,,
           poster,10,10,10,,,,media=poster,S1
           free,10,10,10,,,,,""",
    )


@pytest.mark.parametrize("flag", ["--allocation", "--locked", "--start"])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("N1@2024-11-04T09:00,early", "the slot breaks its term 'hours'"),
        ("N1@2024-11-02T08:00,early", "the slot breaks its term 'days'"),
        ("N1@2024-11-06T08:00,early", "the slot breaks its term 'end_date'"),
        ("N2@2024-11-04T08:00,poster", "the slot breaks its term 'require'"),
        ("S1@2024-11-04T08:00,poster", "the slot breaks its term 'exclude_billboards'"),
        ("S1@2024-11-04T08:00,early", "it has no demand in the slot's zone, South"),
        ("S2@2024-11-04T08:00,free", "the slot is unavailable"),
        ("N1@2024-11-04T07:00,free", "the slot is unavailable"),
        ("N1@2024-11-04T08:00,free \n N1@2024-11-04T13:00Z,early", "is sold twice"),
    ],
)
def test_a_row_that_contradicts_something_is_refused_with_the_cause(ctl, campaigns, flag, row, cause):
    write("plan.csv", f"slot_id,advertiser_id \n {row}")
    write("broken.txt", "S2 \n N1@2024-11-04T07:00-05:00")
    command = "score" if flag == "--allocation" else "submit"
    said = ctl.refused(command, *SCORE[1:4], flag, "plan.csv", "--unavailable", "broken.txt")
    assert cause in said and "plan.csv, line" in said


def test_locks_count_and_cannot_be_taken(ctl, campaigns):
    write("locked.csv", "slot_id,advertiser_id \n N1@2024-11-04T08:00,early")
    write("plan.csv", "slot_id,advertiser_id \n S2@2024-11-05T03:00,free")
    scored = ctl.json(*SCORE, "--locked", "locked.csv")
    assert (scored["satisfied_advertisers"], scored["allocated_slots"]) == (1, 2)
    write("plan.csv", "slot_id,advertiser_id \n N1@2024-11-04T08:00,free")
    assert "locked to another advertiser" in ctl.refused(*SCORE, "--locked", "locked.csv")
