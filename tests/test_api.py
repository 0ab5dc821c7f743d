import subprocess
import sys

import pandas as pd
import polars as pl
import pytest

import slotwise
from tests.support.towns import busy_town, read_rows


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


def test_mistakes_raise_input_error(tmp_path):
    with pytest.raises(slotwise.InputError, match="no dataset 'town'"):
        slotwise.load_dataset("town", tmp_path)
    with pytest.raises(slotwise.InputError, match="load_dataset"):
        slotwise.solve("town", "advertisers.csv")
    with pytest.raises(slotwise.InputError, match="gamma"):
        slotwise.solve(busy_town(), "advertisers.csv", gamma=2)


def test_the_public_names_are_few_and_load_lazily():
    assert dir(slotwise) == [
        "Dataset",
        "InputError",
        "QuoteResult",
        "Result",
        "SlotwiseError",
        "Solution",
        "load_dataset",
        "quote",
        "replan",
        "score",
        "solve",
    ]
    assert all(getattr(slotwise, name).__doc__ for name in slotwise.__all__)
    subprocess.run([sys.executable, "-c", "import sys, slotwise; assert 'numpy' not in sys.modules"], check=True)
