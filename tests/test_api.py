import subprocess
import sys

import pandas as pd
import polars as pl
import pytest

import slotwise
from tests.support.towns import busy_town, read_rows, town


def test_the_api_gives_the_plan_that_ctl_gives(ctl, submit):
    by_ctl = submit("--seed", 3, "--gamma", 0.25, "--output", "ctl.csv", algorithm="rg")
    result = slotwise.solve(slotwise.load_dataset("town"), "advertisers.csv", algorithm="rg", seed=3, gamma=0.25)
    result.export("api.csv")
    assert read_rows("api.csv") == read_rows("ctl.csv")
    summary = result.summary()
    assert summary.pop("solve_seconds") >= 0 and summary.items() <= by_ctl.items()
    assert repr(result).startswith("Total regret 0, 2 of 2 advertisers satisfied.")


@pytest.mark.parametrize("form", [dict, pl.DataFrame, pd.DataFrame])
def test_tables_may_be_in_memory(form):
    advertisers = form({"advertiser_id": ["a", "b"], "payment": [10, 20], "North": [20.0, None], "South": [10, 10]})
    result = slotwise.solve(busy_town(), advertisers, algorithm="bg")
    assert result.allocation()["advertiser_id"].to_list() == ["a", "a", "a", "b"]
    assert slotwise.score(busy_town(), advertisers, result.allocation(merge=True)).summary()["total_regret"] == 0


BOOK = [{"advertiser_id": "a", "payment": 100, "South": 20}]
EARLY = {"advertiser_id": "early", "payment": 50, "South": 20, "hours": "07:00-09:00"}


def test_a_quote_holds_when_planning_again_and_changes_nothing():
    first = slotwise.solve(busy_town(), BOOK, algorithm="bg", gamma=0.25, seed=4)
    before = first.allocation()
    answers = slotwise.quote(first, [*BOOK, EARLY])
    assert repr(answers) == "early: available, at a floor price of 0"
    assert answers.summary()["quotes"][0]["zones"][0]["from_free"] == 0
    assert answers.warnings == ("passing over 1 advertiser that the plan already has.",)
    again = slotwise.replan(first, [*BOOK, EARLY]).summary()
    assert (again["satisfied_advertisers"], again["gamma"], again["options"]["seed"]) == (2, 0.25, 4)
    assert again["changes"]["moved_slots"] == 2 and first.allocation().equals(before)


def test_a_scored_plan_can_be_planned_again_on_another_dataset():
    scored = slotwise.score(busy_town(), BOOK, {"slot_id": ["S1@07:00", "S1@08:00"], "advertiser_id": ["a", "a"]})
    thinner = town({f"S1@{hour:02}:00": 5 for hour in range(7, 11)})
    assert slotwise.replan(scored).summary()["changes"]["moves"] == []
    again = slotwise.replan(scored, dataset=thinner, gamma=0).summary()
    assert (again["changes"]["added_slots"], again["total_regret"], again["gamma"]) == (2, 0, 0)


def test_warnings_are_kept_and_logged_and_name_arguments(caplog):
    result = slotwise.solve(busy_town(), BOOK, algorithm="bg", time_limit=5)
    assert result.warnings == ("`time_limit` is for search, and makes no difference to bg.",)
    assert result.warnings[0] in caplog.text
    with pytest.raises(slotwise.InputError, match="`by` takes any of"):
        slotwise.avails(result, by="year")


def test_a_page_shows_one_result_or_compares_several(tmp_path):
    solved = slotwise.solve(busy_town(), BOOK, algorithm="bg")
    scored = slotwise.score(busy_town(), BOOK, solved.allocation())
    scored.write_page(tmp_path / "one.html")
    solved.write_page(str(tmp_path / "two.html"), scored)
    one, two = ((tmp_path / name).read_text(encoding="utf-8") for name in ("one.html", "two.html"))
    assert "<h1>Allocation plan</h1>" in one and "made elsewhere" in one
    assert "<h1>2 plans</h1>" in two and "plan 2" in two and "Run None" not in one + two and "<td>None" not in two
    with pytest.raises(slotwise.InputError, match=r"one of \.html"):
        solved.write_page(tmp_path / "page.csv")


def test_mistakes_raise_input_error(tmp_path):
    with pytest.raises(slotwise.InputError, match="no dataset 'town'"):
        slotwise.load_dataset("town", tmp_path)
    with pytest.raises(slotwise.InputError, match="load_dataset"):
        slotwise.solve("town", "advertisers.csv")
    with pytest.raises(slotwise.InputError, match="a result of solve, replan or score, but it is a str"):
        slotwise.replan("last")
    with pytest.raises(slotwise.InputError, match="gamma"):
        slotwise.solve(busy_town(), "advertisers.csv", gamma=2)


def test_the_public_names_are_few_and_load_lazily():
    assert dir(slotwise) == [
        "AvailsResult",
        "BacktestResult",
        "Code",
        "Dataset",
        "InputError",
        "QuoteResult",
        "ReplayResult",
        "Result",
        "SlotwiseError",
        "Solution",
        "avails",
        "backtest",
        "load_dataset",
        "quote",
        "replan",
        "replay",
        "score",
        "solve",
    ]
    assert all(getattr(slotwise, name).__doc__ for name in slotwise.__all__)
    subprocess.run([sys.executable, "-c", "import sys, slotwise; assert 'numpy' not in sys.modules"], check=True)
