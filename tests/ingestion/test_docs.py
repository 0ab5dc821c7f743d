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


def test_the_example_of_impressions_runs(ctl):
    assert "1,195 impressions" in follow(ctl, "impressions.md")


def test_the_recipe_reads_files_in_the_form_of_the_authors(ctl, here):
    here("BB_LA.csv", "B_index,B_id,B_Size,Influence,Zone\n1,7,100,0.5,0\n2,7,400,3,1\n3,8,200,0.5,2\n")
    here("new_ub.csv", 'UserId,Influenced Billboards\n1,{}\n2,"{1: 0.5, 2: 3.0}"\n3,{3: 0.5}\n')
    here("Advertiser_LA1.csv", 'Id,Demand,Zonal_Demand,Payment,Payment_Demand_Ratio\n5,1.75,"[0.25, 1, 0.5]",7,4\n')
    exec("".join(blocks("input.md", "py")), {})
    ingest, submit = (line.split()[1:] for line in "".join(blocks("input.md", "shell")).splitlines())
    assert ctl.json(*ingest)["supply"] == {"0": 0.25, "1": 1, "2": 0.5}
    assert ctl.json(*submit, "--algorithm", "bg")["total_regret"] == 0


def test_it_has_every_flag_and_limit(ctl):
    flags = set(re.findall(r"--[a-z-]+", ctl("ingest", "--help").stdout)) - {"--help", "--store", "--broker"}
    pages = PAGE + "".join((DOCS / page).read_text(encoding="utf-8") for page in ("tables.md", "impressions.md"))
    assert flags <= set(re.findall(r"--[a-z-]+", pages))
    assert all(f" {limit.most:,}" in PAGE for limit in vars(limits).values() if isinstance(limit, limits.Limit))
