import os
import sys

from slotwise_ctl.study import publishing
from tests.algorithms.plugins import install_example
from tests.cluster.rig import Rig, eventually
from tests.ctl.in_process import Ctl
from tests.towns import busy_town, keep, read_rows

SWEEP = ("sweep", "town", "--algorithm", "rg,weakest", "--delta", "40%,120%", "--seed", "0,1")


def test_workers_with_a_plug_in_give_the_embedded_table(ctl, tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "can_draw", lambda: False)
    install_example(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    keep(ctl, busy_town())
    ctl(*SWEEP, "--output", "embedded")

    with Rig(tmp_path / "cluster") as rig:
        rig.settings["PYTHONPATH"] += f"{os.pathsep}{tmp_path / 'site'}"
        remote = Ctl(rig.store)
        keep(remote, busy_town())
        # With no worker yet, this sweep is killed while its first runs are queued. The next one picks them up.
        killed = rig.start_ctl(*SWEEP)
        eventually(lambda: len(rig.runs.ids()) == 2)
        killed.kill()
        rig.start_worker(concurrency=2)
        remote(*SWEEP, "--broker", rig.url, "--output", "remote")
        assert [rig.runs.status(run_id).request.executor for run_id in rig.runs.ids()] == ["cluster"] * 8

    tables = [[row | {"solve_seconds": 0} for row in read_rows(f"{name}/sweep.csv")] for name in ("embedded", "remote")]
    assert tables[0] == tables[1]
