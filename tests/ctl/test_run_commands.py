"""The commands that need only the store."""

import pytest

from tests.runs.toy import toy
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset


@pytest.mark.parametrize(("command", "words"), [("runs", "no runs"), ("datasets", "no datasets"), ("gc", "nothing")])
def test_an_empty_store_says_so_and_is_not_made(ctl, command, words):
    assert words in ctl(command).stdout
    assert not ctl.store.exists()


def test_runs_are_listed_newest_first_and_a_damaged_one_is_named(ctl, runs):
    done, waiting, damaged = (runs.submit("toy", toy(), title=f"[bold]{name}") for name in "abc")
    runs.wait(done)
    runs.store.write(f"runs/{damaged}/request", b"")
    assert [(run["run_id"], run["state"]) for run in ctl.json("runs")["runs"]] == [
        (waiting, "queued"),
        (done, "succeeded"),
    ]
    listed = ctl("runs")
    assert "[bold]a" in listed.stdout
    assert f"run {damaged} is left out" in listed.stderr


def test_status_and_cancel(ctl, runs):
    run_id = runs.submit("toy", toy())
    assert f"`ctl wait {run_id}` resumes it" in ctl("status", run_id[:5]).stdout
    for command in ("cancel", "cancel", "status"):
        assert ctl.json(command, run_id).items() >= {"run_id": run_id, "state": "cancelled"}.items()
    assert "was cancelled" in ctl("wait", run_id, status=1).stderr


def test_status_gives_the_reason_for_a_failure(ctl, runs):
    run_id = runs.submit("toy", toy(fault="raise"))
    assert "ZeroDivisionError" in ctl("wait", run_id, status=1).stderr
    assert "ZeroDivisionError" in ctl("status", run_id).stdout
    assert "had already failed" in ctl("cancel", run_id).stdout


@pytest.mark.parametrize("command", ["status", "cancel", "delete"])
def test_an_unknown_run_is_a_mistake(ctl, command):
    assert "'feed'" in ctl.refused(command, "feed")


def test_delete_takes_runs_and_datasets_and_one_mistake_deletes_nothing(ctl, runs):
    run_id = runs.submit("toy", toy())
    for name in ("city", run_id[:4]):
        save_dataset(runs.store, name, small_dataset())
    assert "Did you mean 'city'" in ctl.refused("delete", run_id, "citty")
    assert "--dataset or --run" in ctl.refused("delete", run_id[:4])
    assert ctl.json("delete", run_id, "city") == {"deleted_runs": [run_id], "deleted_datasets": ["city"]}
    assert [(row["dataset"], row["slots"]) for row in ctl.json("datasets")["datasets"]] == [(run_id[:4], 2)]
    ctl("delete", "--dataset", run_id[:4])
    assert "Removed 1 artifact" in ctl("gc").stdout


def test_doctor_without_a_broker_checks_the_store(ctl, monkeypatch):
    assert ctl.json("doctor")["ok"]
    assert ctl.stored() == []
    monkeypatch.setattr("slotwise.storage.backends.folder._link", lambda *_: True)
    assert "does not honour conditional writes" in ctl("doctor", status=1).stdout


@pytest.mark.parametrize("url", ["127.0.0.1", "amqp://:hunter2@127.0.0.1", "redis://:hunter2/x@127.0.0.1:1/0"])
def test_a_bad_broker_url_is_refused_without_being_shown(ctl, url):
    message = ctl.refused("workers", "--broker", url)
    assert "must be a Redis URL" in message
    assert "hunter2" not in message
