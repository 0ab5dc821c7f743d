"""The page on input says what the product does."""

import re

from slotwise.tables import limits
from slotwise_ingestion.synthetic_city import write_city
from tests.ctl.test_docs import DOCS, blocks, follow

PAGE = (DOCS / "input.md").read_text(encoding="utf-8")


def test_its_examples_run_and_its_keys_are_all_there(ctl, capsys):
    city = write_city("slotwise-demo")
    assert "2026-06-01 to 2026-06-30, from 2025-03-03 to 2025-03-16" in follow(ctl, "input.md")
    exec("".join(blocks("input.md", "python")), {})
    assert "['Harbour', 'Market']" in capsys.readouterr().out
    summary = ctl.json("ingest", "city", "--trajectories", city.trajectories, "--billboards", city.billboards)
    assert set(summary) <= set(re.findall(r"`(\w+)`", PAGE))


def test_it_has_every_flag_and_limit(ctl):
    flags = set(re.findall(r"--[a-z-]+", ctl("ingest", "--help").stdout)) - {"--help", "--store", "--broker"}
    assert flags <= set(re.findall(r"--[a-z-]+", PAGE))
    assert all(f" {limit.most:,}" in PAGE for limit in vars(limits).values() if isinstance(limit, limits.Limit))
