import os
import sys

from slotwise.study import output
from tests.algorithms.plugins import install_example
from tests.ctl.in_process import Ctl
from tests.runs.cluster.rig import Rig, eventually
from tests.support.towns import busy_town, keep, read_rows

SWEEP = ("sweep", "town", "--algorithm", "rg,weakest", "--delta", "40%,120%", "--seed", "0,1")


def abandon_sweep(rig, *arguments):
    """Start a sweep with no worker listening, and kill it once its first two runs are queued."""
    sweep = rig.start_ctl(*arguments)
    eventually(lambda: len(rig.runs.broker.queued()) == 2)
    sweep.kill()


def test_a_sweep_begun_on_a_cluster_can_be_finished_without_it(ctl, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    with Rig(tmp_path / "cluster", store=ctl.store) as rig:
        sweep = ("sweep", keep(ctl, busy_town()), "--algorithm", "bg", "--delta", "40%,80%,120%")
        abandon_sweep(rig, *sweep)
        assert ctl.json(*sweep)["rows"] == 3
        assert (
            sorted(rig.runs.status(run_id).state for run_id in rig.runs.ids()) == ["cancelled"] * 2 + ["succeeded"] * 3
        )


def test_workers_with_a_plug_in_give_the_embedded_table(ctl, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    install_example(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    keep(ctl, busy_town())
    ctl(*SWEEP, "--output", "embedded")

    with Rig(tmp_path / "cluster") as rig:
        rig.settings["PYTHONPATH"] += f"{os.pathsep}{tmp_path / 'site'}"
        remote = Ctl(rig.store)
        keep(remote, busy_town())
        abandon_sweep(rig, *SWEEP)
        rig.start_worker(concurrency=2)
        remote(*SWEEP, "--broker", rig.url, "--output", "remote")
        assert [rig.runs.status(run_id).request.executor for run_id in rig.runs.ids()] == ["cluster"] * 8

    tables = [[row | {"solve_seconds": 0} for row in read_rows(f"{name}/sweep.csv")] for name in ("embedded", "remote")]
    assert tables[0] == tables[1]
