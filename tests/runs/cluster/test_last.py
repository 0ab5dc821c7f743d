"""`--from last` between users, with workers and on S3."""

import json

import pytest

from slotwise.storage.store import open_store
from tests.ctl.in_process import Ctl
from tests.runs.cluster.seaweed import new_place
from tests.support.sellers import plan_town, sale, together


def test_of_two_detached_sales_of_the_same_supply_exactly_one_is_stored(rig, here, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan_town(here, rig.runs.store)
    sent = [here.json(*sale(name), "--detach", "--broker", rig.url)["run_id"] for name in "ab"]
    rig.staff(workers=2)
    by_state = {rig.ended(run_id, 120).state: run_id for run_id in sent}
    assert set(by_state) == {"succeeded", "failed"}
    assert here.json("report", "last")["run_id"] == by_state["succeeded"]
    assert by_state["succeeded"] in here("wait", by_state["failed"], status=2).stderr
    assert here.json("submit", "--from", "last", "--broker", rig.url)["from_run"] == by_state["succeeded"]


@pytest.mark.usefixtures("s3_service")
def test_of_two_sales_at_once_on_s3_exactly_one_is_stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLOTWISE_BROKER", raising=False)
    ctl = Ctl(new_place())
    plan_town(ctl, open_store(ctl.store))
    won, lost = sorted(together(ctl.store, [sale(name) for name in "ab"]))
    assert (won[0], lost[0]) == (0, 2)
    assert ctl.json("report", "last")["run_id"] == json.loads(won[1])["run_id"]
    assert len(ctl.json("runs")["runs"]) == 2
