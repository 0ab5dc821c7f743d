"""Which plan `last` is, and that `--from last` never undoes another user's work."""

import json
import shutil
from pathlib import Path

import pytest

from slotwise.runs import ending, series
from slotwise_ctl.commands import submit as submit_command
from tests.support import contracts
from tests.support.sellers import plan_town, sale, start, together
from tests.support.towns import CALENDAR, busy_town, keep, write, write_rows

RELEASED = Path(__file__).parents[1] / "released"


def last(ctl, *flags):
    return ctl.json("report", "last", *flags)["run_id"]


def buyers(plan):
    return [one["advertiser_id"] for one in plan["advertisers"]]


@pytest.fixture
def paused(ctl, runs, monkeypatch):
    """Gives a command of `ctl submit` and stops it before any work, as Ctrl-C does. Returns the run's id."""

    def interrupt(*_):
        raise KeyboardInterrupt

    def give(*words):
        before = set(runs.ids())
        with monkeypatch.context() as patch:
            patch.setattr(submit_command, "wait_for", interrupt)
            ctl(*words, status=1)
        (run_id,) = set(runs.ids()) - before
        return run_id

    return give


@pytest.fixture
def months(ctl):
    plans = {}
    for name in ("june", "july"):
        book = write(f"{name}.csv", f"advertiser_id,payment,North \n {name} buyer,10,20")
        plans[name] = ctl.json("submit", keep(ctl, busy_town(CALENDAR), name), "--advertisers", book)["run_id"]
    return plans


def test_last_is_the_plan_of_the_dataset_that_is_named(ctl, months):
    for words in (["report"], ["export", "--output", "plan.csv"], ["avails"], ["quote", "--advertisers", "july.csv"]):
        assert f"is run {months['june']}" in ctl(*words, "last", "--dataset", "june").stderr
    again = ctl.json("submit", "june", "--from", "last")
    assert (again["from_run"], buyers(again)) == (months["june"], ["june buyer"])
    assert "is not a plan of it" in ctl.refused("report", months["july"], "--dataset", "june")
    assert "Did you mean 'june'" in ctl.refused("report", "last", "--dataset", "junee")


def test_with_two_periods_under_way_last_alone_is_refused_with_the_choices(ctl, months):
    for words, advice in (
        (["submit", "--from", "last"], "ctl submit NAME --from last"),
        (["avails", "last"], "--dataset"),
    ):
        said = ctl.refused(*words)
        assert advice in said and all(f"{name}: run {run}" in said for name, run in months.items())


def test_a_final_account_or_a_deleted_dataset_is_no_choice(ctl, months):
    ctl("submit", "june", "--from", "last", "--as-of", "2024-11-07T23:00")
    assert "periods are not over" in ctl.refused("report", "last")
    final = ctl.json("submit", "june", "--from", "last", "--as-of", "2024-11-08")
    assert final["final"] and last(ctl) == months["july"]
    ctl("delete", "july")
    assert last(ctl) == final["run_id"]


def test_undated_slots_are_never_over(ctl, runs):
    for name in ("north", "south"):
        plan_town(ctl, runs.store, name)
    assert "north: run" in ctl.refused("report", "last")


def test_a_dataset_without_a_plan_does_not_take_that_of_another(ctl, months):
    ctl("delete", months["june"])
    said = ctl.refused("submit", "june", "--from", "last")
    assert "june has no plan yet" in said and f"july: run {months['july']}" in said


def test_the_demos_plans_give_way_to_ones_own(after_demo):
    ctl = after_demo[0]
    assert ctl.json("report", "last")["dataset"] == "demo"
    own = ctl.json("submit", "demo", "--advertisers", "slotwise-demo/advertisers.csv", "--algorithm", "bg")
    assert last(ctl) == own["run_id"]
    ctl("submit", "demo-forecast", "--from", "last")
    assert "periods are not over" in ctl.refused("report", "last")


def test_of_users_who_sell_the_same_supply_at_once_exactly_one_succeeds(ctl, runs):
    first = plan_town(ctl, runs.store)
    won, *lost = sorted(together(ctl.store, [sale(name) for name in "abc"]))
    assert [user[0] for user in (won, *lost)] == [0, 2, 2]
    sold = json.loads(won[1])
    assert all(out == "" and sold["run_id"] in said and "give the command again" in said for _, out, said in lost)
    assert set(runs.ids()) == {first, sold["run_id"]} and last(ctl) == sold["run_id"]
    assert sold["satisfied_advertisers"] == 2


def test_of_two_users_who_sell_the_same_takeover_one_succeeds_and_that_sale_stays(ctl):
    keep(ctl, contracts.period("2026-06-01", "2026-06-07"), "june")
    signed = contracts.line("signed", 5000, zone="South")
    ctl("submit", "june", "--advertisers", write_rows("book.csv", [signed]))
    commands = []
    for name in "ab":
        takeover = contracts.line(name, None, goal="takeover", screens="N1", priority="guaranteed")
        commands.append(
            ["submit", "june", "--from", "last", "--advertisers", write_rows(name + ".csv", [signed, takeover])]
        )
    won, lost = sorted(together(ctl.store, commands))
    assert (won[0], lost[0]) == (0, 2)
    latest = ctl.json("report", "last")
    assert latest["run_id"] == json.loads(won[1])["run_id"] and latest["satisfied_advertisers"] == 2


def test_fresh_plans_made_at_once_all_succeed(ctl, runs):
    plan_town(ctl, runs.store)
    fresh = ["submit", "town", "--advertisers", "book.csv"]
    ended = together(ctl.store, [fresh, fresh])
    assert [status for status, _, _ in ended] == [0, 0]
    assert last(ctl) in [json.loads(out)["run_id"] for _, out, _ in ended]


@pytest.mark.parametrize("meanwhile", ["afresh", "from a run"])
def test_any_plan_made_meanwhile_refuses_a_run_from_last(ctl, runs, paused, meanwhile):
    first = plan_town(ctl, runs.store)
    slow = paused(*sale("a"))
    other = ctl.json("submit", "town", *(["--advertisers", "book.csv"] if meanwhile == "afresh" else ["--from", first]))
    assert other["run_id"] in ctl("wait", slow, status=2).stderr
    assert slow not in runs.ids() and last(ctl) == other["run_id"]
    assert buyers(ctl.json(*sale("a"))) == ["signed", "a"]


def test_a_run_by_its_id_may_branch_and_the_plan_that_finishes_last_is_the_latest(ctl, runs, paused, monkeypatch):
    first = plan_town(ctl, runs.store)
    slow = paused("submit", "--from", first)
    ctl(*sale("a"))
    slow_clock = runs.status(first).request.submitted
    monkeypatch.setattr(ending, "now", lambda: slow_clock)
    ctl("wait", slow)
    assert last(ctl) == slow


def test_runs_that_came_to_nothing_and_plans_of_other_datasets_refuse_nobody(ctl, runs, paused):
    first = plan_town(ctl, runs.store)
    slow, cancelled, failed, _ = (paused(*sale(name)) for name in "abcd")
    ctl("cancel", cancelled)
    ending.fail(runs.store, failed, "it ran out of memory")
    ctl("delete", ctl.json(*sale("e"))["run_id"])
    assert last(ctl) == first
    plan_town(ctl, runs.store, "elsewhere")
    ctl("delete", first)
    ctl("gc")
    ctl("wait", slow)
    assert last(ctl, "--dataset", "town") == slow


@pytest.mark.parametrize("then", [None, "cancel", "delete"])
def test_a_user_who_is_killed_while_storing_a_plan_holds_nobody_up(ctl, runs, then):
    first = plan_town(ctl, runs.store)
    user = start("dies", ctl.store, sale("a"))
    user.communicate(timeout=600)
    (killed,) = set(runs.ids()) - {first}
    assert user.returncode == 9 and last(ctl) == first
    if then:
        ctl(then, killed)
    assert ctl.json("submit", "--from", "last")["from_run"] == (first if then else killed)


def test_a_worker_that_repeats_an_ending_does_not_bring_an_old_plan_back(ctl, runs):
    first = plan_town(ctl, runs.store)
    later = ctl.json(*sale("a"))["run_id"]
    ending.store_result(runs.store, runs.status(first).request, runs.result(first), 1.0)
    assert last(ctl) == later


def test_a_number_that_was_collected_cannot_be_used_to_slip_in(ctl, runs, paused, monkeypatch):
    plan_town(ctl, runs.store)
    slow, enter = paused(*sale("a")), series.enter

    def enter_late(*arguments):
        monkeypatch.setattr(series, "enter", enter)
        withdrawn = ctl.json("submit", "--from", "last")["run_id"]
        ctl(*sale("b"))
        ctl("delete", withdrawn)
        assert ctl.json("gc")["leftovers"] == 1
        enter(*arguments)

    monkeypatch.setattr(series, "enter", enter_late)
    ctl("wait", slow, status=2)
    assert buyers(ctl.json("report", "last")) == ["signed", "b"]


def test_in_a_store_of_an_earlier_format_the_plan_that_ended_last_is_the_latest(ctl, runs, paused):
    shutil.copytree(RELEASED / "format-2" / "store", ctl.store)
    listed = ctl.json("runs")["runs"]
    *_, oldest = (run["run_id"] for run in listed if run["kind"] == "solve" and run["title"].endswith(" dated"))
    final = ctl.store / "runs" / oldest / "final.json"
    final.write_text(json.dumps(json.loads(final.read_text()) | {"ended": "2999-01-01T00:00:00+00:00"}))
    assert last(ctl, "--dataset", "dated") == oldest
    assert "periods are not over" in ctl.refused("report", "last")
    slow = paused("submit", "dated", "--from", "last")
    quick = ctl.json("submit", "dated", "--from", "last")["run_id"]
    ctl("wait", slow, status=2)
    assert last(ctl, "--dataset", "dated") == quick
