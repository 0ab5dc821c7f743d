import sys

from slotwise.study import output
from slotwise_ingestion.synthetic_city import SLOT, write_city
from tests.algorithms.plugins import install_example
from tests.support.examples import follow
from tests.support.towns import busy_town, keep, read_rows
from tests.test_docs import GUIDES, REFERENCE, names_in


def test_the_examples_of_the_research_pages_run(ctl, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    install_example(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    city = write_city(tmp_path / "city")
    ctl("ingest", "demo", "--trajectories", city.trajectories, "--billboards", city.billboards, "--slot", SLOT)
    assert "weakest on demo" in follow(ctl, GUIDES / "extending.md")
    printed = follow(ctl, GUIDES / "experiments.md")
    assert "rae on demo" in printed and "How much demand" in printed
    assert {row["radius"] for row in read_rows("study/sweep.csv")} == {"25.0", "50.0", "100.0", "125.0", "150.0"}


def test_every_column_of_a_sweep_is_in_the_reference(ctl, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    ctl("sweep", keep(ctl, busy_town()), "--algorithm", "bg", "--delta", "80%")
    assert set(read_rows("sweep/sweep.csv")[0]) <= names_in(REFERENCE / "sweeps.md")
