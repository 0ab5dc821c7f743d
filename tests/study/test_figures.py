import sys
from pathlib import Path

import polars as pl
import pytest

from slotwise.study import figures, output
from tests.algorithms.plugins import install
from tests.support.browser import chromium, offline_page
from tests.support.towns import busy_town, keep

HOSTILE = "<b>$x^$"
IDLE = (
    "from slotwise import Solution\nidle = lambda problem, options: Solution([z.locked_plan() for z in problem.zones])"
)


@pytest.mark.parametrize(("accounting", "unsatisfied"), [("total", [20, 60]), ("retained", [20, 5])])
def test_bars_stack_the_means_over_seeds_under_the_bound_and_the_satisfied(accounting, unsatisfied):
    columns = ["variant", "total_regret", "retained_regret", "excessive_regret", "satisfied_advertisers", "lower_bound"]
    rows = [("rg", 20, 20, 10, 3, 8), ("rsg", 50, 5, 0, 3, 8), ("rg", 40, 40, 10, 4, 12), ("rsg", 74, 9, 4, 3, 12)]
    table = pl.DataFrame(rows, columns, orient="row").with_columns(delta=1, gamma=0)
    axes = [figures.Axis(name, name, [value], str) for name, value in (("gamma", 0), ("delta", 1))]
    (panel,) = figures.regret_panels(table, *axes, accounting, "title").axes
    assert [(bar.get_y(), bar.get_height()) for bar in panel.patches] == [
        *((0, height) for height in unsatisfied),
        *zip(unsatisfied, [10, 2], strict=True),
    ]
    assert list(panel.lines[0].get_ydata()) == [10, 10]
    assert [text.get_text() for text in panel.texts] == ["3.5", "3"]


def test_the_page_shows_the_saved_figures_offline_in_either_accounting(ctl, tmp_path, monkeypatch):
    install(tmp_path / "site", "idle", IDLE, {HOSTILE: "idle:idle"})
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "idle", raising=False)
    grid = ("--algorithm", f"rsg,{HOSTILE}", "--delta", "120%", "--epsilon", "0.01,0.2")
    made = ctl.json("sweep", keep(ctl, busy_town()), *grid, "--output", "new/folder")
    stems = {f"regret-by-{axis}-{count}" for axis in ("lambda", "epsilon") for count in ("total", "retained")}
    stems |= {"satisfied-by-lambda", "time-by-lambda", "time-by-epsilon"}
    assert set(made["figures"]) == {f"new/folder/{stem}{suffix}" for stem in stems for suffix in (".png", ".svg")}
    assert "&lt;b&gt;$x^$" in Path("new/folder/time-by-lambda.svg").read_text()

    def shown(page):
        images = page.locator("img:visible").all()
        assert all(image.evaluate("image => image.naturalWidth") > 800 for image in images)
        return [image.get_attribute("alt").split()[0] for image in images]

    with chromium() as browser, offline_page(browser, Path(made["page"])) as page:
        assert page.locator("tbody th").all_inner_texts() == ["rsg", HOSTILE, "120%"]
        assert shown(page) == ["Total", "Advertisers", "Run", "Total", "Run"]
        assert all(output._FIGURE.fullmatch(Path(name).name) for name in made["figures"]), "a later sweep knows them"
        page.get_by_label("Retained regret, as the paper counts").first.check()
        assert shown(page) == ["Retained", "Advertisers", "Run", "Total", "Run"]
