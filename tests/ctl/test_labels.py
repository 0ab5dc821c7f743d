"""`ctl submit --label`."""

import openpyxl
import pytest

LABEL = "Café <b>[red]=1"


def test_a_label_is_shown_wherever_the_run_is(ctl, submit):
    run = submit("--label", f"  {LABEL}\n")
    assert run["label"] == LABEL == ctl.json("status", run["run_id"])["label"] == ctl.json("runs")["runs"][0]["label"]
    for command in (["runs"], ["status", run["run_id"]], ["report", "last"], ["wait", run["run_id"]]):
        assert LABEL in ctl(*command).stdout
    ctl("export", "last", "--output", "plan.xlsx")
    assert dict(openpyxl.load_workbook("plan.xlsx")["summary"].values)["Label"] == LABEL


def test_a_label_does_not_carry_over(ctl, submit):
    submit("--label", "first")
    assert "label" not in ctl.json("submit", "--from", "last")
    assert ctl.json("submit", "--from", "last", "--label", "third")["label"] == "third"
    assert [run["label"] for run in ctl.json("runs")["runs"]] == ["third", None, "first"]


@pytest.mark.parametrize("label", [" ", "x" * 81, "a\x1b[31m", "caf\udce9"])
def test_a_label_that_cannot_be_shown_is_refused(ctl, submit, label):
    assert "--label" in ctl.refused("submit", "town", "--advertisers", "advertisers.csv", "--label", label)
