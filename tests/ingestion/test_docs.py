"""The pages on input and on limits say what the product does."""

from slotwise import limits
from tests.support.examples import blocks, follow
from tests.test_docs import REFERENCE

INPUT = REFERENCE / "input.md"


def test_the_example_of_a_ready_made_model_runs(ctl):
    assert "Centre" in follow(ctl, INPUT)


def test_the_recipe_reads_files_in_the_form_of_the_authors(ctl, here):
    here("BB_LA.csv", "B_index,B_id,B_Size,Influence,Zone\n1,7,100,0.5,0\n2,7,400,3,1\n3,8,200,0.5,2\n")
    here("new_ub.csv", 'UserId,Influenced Billboards\n1,{}\n2,"{1: 0.5, 2: 3.0}"\n3,{3: 0.5}\n')
    here("Advertiser_LA1.csv", 'Id,Demand,Zonal_Demand,Payment,Payment_Demand_Ratio\n5,1.75,"[0.25, 1, 0.5]",7,4\n')
    exec("".join(blocks(INPUT, "py")), {})
    ingest, submit = (line.split()[1:] for line in "".join(blocks(INPUT, "shell")).splitlines())
    assert ctl.json(*ingest)["supply"] == {"0": 0.25, "1": 1, "2": 0.5}
    assert ctl.json(*submit, "--algorithm", "bg")["total_regret"] == 0


def test_every_limit_is_on_its_page():
    page = (REFERENCE / "limits.md").read_text(encoding="utf-8")
    assert all(f" {limit.most:,}" in page for limit in vars(limits).values() if isinstance(limit, limits.Limit))
