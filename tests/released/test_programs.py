"""Programs that were written against any release must keep working."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.algorithms.plugins import install, install_example
from tests.ctl.test_docs import blocks, follow
from tests.released import interface

RELEASE = Path(__file__).parent / "release-1.0"
PROMISED = [json.loads(path.read_text(encoding="utf-8")) for path in RELEASE.parent.glob("release-*/interface.json")]

READS_EVERYTHING = """
from slotwise import Solution

def algorithm(problem, options):
    assert (options.seed, options.epsilon, options.effort) == (3, 0.2, 2)
    assert len(problem.advertiser_ids) == len(problem.payment) == 12
    for zone in problem.zones:
        plan, matrix = zone.locked_plan(), zone.matrix
        assert zone.name and (zone.rules.gamma, zone.rules.excess_weight) == (0.25, 0.5)
        assert zone.demand.shape == zone.stake.shape == zone.guaranteed.shape == problem.payment.shape
        assert zone.slots == len(plan) == len(zone.own_influence) == len(zone.open_to(0)) == len(matrix.indptr) - 1
        first = slice(matrix.indptr[0], matrix.indptr[1])
        assert abs(matrix.weight[matrix.trajectory[first]] @ matrix.probability[first] - zone.own_influence[0]) < 1e-9
        assert not zone.delivered(plan).any() and (zone.regret(plan) == zone.stake).all()
    return Solution([zone.locked_plan() for zone in problem.zones], released=[1])
"""


def promised(part):
    return [entry for release in PROMISED for entry in release[part].items()]


@pytest.mark.parametrize(
    ("page", "printed"), [("python.md", "advertisers satisfied"), ("input.md", "['Harbour', 'Market']")]
)
def test_its_python_examples_run(after_demo, capsys, page, printed):
    exec("".join(blocks(RELEASE / page, "python")), {})
    assert printed in capsys.readouterr().out


@pytest.mark.parametrize(("page", "printed"), [("planning.md", "Optician: available"), ("cli.md", "Total regret")])
def test_its_command_lines_run(after_demo, page, printed):
    assert printed in follow(after_demo[0], RELEASE / page)


@pytest.mark.parametrize("page", sorted(RELEASE.parent.glob("release-1.1/*.md")), ids=lambda page: page.name)
def test_the_examples_of_a_later_release_run(after_demo, capsys, page):
    commands, program = blocks(page, "sh"), blocks(page, "python")
    if (commands, program) == (blocks(page.name, "sh"), blocks(page.name, "python")):
        pytest.skip("today's page has the same examples, and the tests of the docs run them")
    printed = follow(after_demo[0], page) if commands else ""
    exec("".join(program), {})
    assert printed + capsys.readouterr().out


def test_its_plug_in_runs(after_demo, tmp_path, monkeypatch):
    install_example(tmp_path, RELEASE / "extending.md")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    assert "weakest on demo" in follow(after_demo[0], RELEASE / "extending.md")


def test_a_plug_in_gets_every_attribute_that_it_was_promised(after_demo, tmp_path, monkeypatch):
    install(tmp_path, "reads_everything", READS_EVERYTHING, {"reader": "reads_everything:algorithm"})
    monkeypatch.syspath_prepend(tmp_path)
    flags = ("--seed", 3, "--epsilon", 0.2, "--effort", 2, "--gamma", 0.25, "--excess-weight", 0.5)
    book = ("--advertisers", "slotwise-demo/advertisers.csv")
    report = after_demo[0].json("submit", "demo", *book, "--algorithm", "reader", *flags)
    assert (report["released_advertisers"], report["total_regret"]) == (1, report["at_stake"])


def test_its_functions_take_the_same_arguments():
    now = interface.signatures()
    for name, parameters in promised("signatures"):
        positional = [one for one in parameters if one[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert all(one in now[name] for one in parameters), name
        assert all(one[2] != repr(inspect.Parameter.empty) for one in now[name] if one not in parameters), name


def test_its_flags_are_all_there():
    now = interface.flags()
    for command, flags in promised("flags"):
        assert set(flags) <= set(now[command]), command


def test_its_json_keys_are_all_there(ctl):
    now = interface.json_keys(ctl)
    for command, keys in promised("json_keys"):
        assert set(keys) <= set(now[command]), command


@pytest.mark.parametrize("name", ["slotwise_worker", "slotwise_ingestion"])
def test_celery_finds_its_apps_by_their_names(name):
    program = f"from celery.app.utils import find_app; app = find_app({name!r}); print(app.main, *app.tasks)"
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert printed[0] == name and "slotwise.step" in printed
