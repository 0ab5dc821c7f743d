import re
import sys

from slotwise.study import output
from slotwise_ingestion.synthetic_city import SLOT, write_city
from tests.algorithms.plugins import install_example
from tests.ctl.test_docs import DOCS, follow
from tests.support.towns import busy_town, keep, read_rows


def test_the_examples_of_the_research_pages_run(ctl, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    install_example(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    city = write_city(tmp_path / "city")
    ctl("ingest", "demo", "--trajectories", city.trajectories, "--billboards", city.billboards, "--slot", SLOT)
    assert "rae on demo" in follow(ctl, "paper.md")
    assert "weakest on demo" in follow(ctl, "extending.md")
    assert "How much demand" in follow(ctl, "study.md")
    assert {row["radius"] for row in read_rows("study/sweep.csv")} == {"25.0", "50.0", "100.0", "125.0", "150.0"}


def test_every_flag_column_and_key_is_on_the_page(ctl, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    helps = ctl("sweep", "--help").stdout + ctl("generate", "advertisers", "--help").stdout
    flags = set(re.findall(r"--[a-z-]+", helps)) - {"--help", "--store", "--broker"}
    keys = ctl.json("sweep", keep(ctl, busy_town()), "--algorithm", "bg", "--delta", "80%")
    keys |= ctl.json("generate", "advertisers", "town")
    documented = set(re.findall(r"`([\w-]+)", (DOCS / "study.md").read_text(encoding="utf-8")))
    assert {*flags, *keys, *read_rows("sweep/sweep.csv")[0]} <= documented
