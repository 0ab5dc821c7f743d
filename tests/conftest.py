import shutil

import pytest

from slotwise.runs.client import Runs
from slotwise.storage.store import open_store
from tests.ctl.in_process import Ctl
from tests.runs.toy import PLUGIN
from tests.support.towns import busy_town, keep, write
from tests.web.postgres import Postgres


@pytest.fixture
def ctl(tmp_path, monkeypatch):
    """`ctl`, called in this process, in an empty working folder with a store of its own and no broker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLOTWISE_STORE", str(tmp_path / "store"))
    monkeypatch.delenv("SLOTWISE_BROKER", raising=False)
    return Ctl(tmp_path / "store")


@pytest.fixture
def submit(ctl):
    """Plans the busy town, for two advertisers who both fit unless others are given."""
    keep(ctl, busy_town())
    write("advertisers.csv", "advertiser_id,payment,North,South \n a,100,30,10 \n b,60,20,20")

    def run(*flags, advertisers="advertisers.csv", algorithm="bg"):
        return ctl.json("submit", "town", "--advertisers", advertisers, "--algorithm", algorithm, *flags)

    return run


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Embedded runs, with the toy job installed, in the store that the `ctl` fixture uses."""
    monkeypatch.syspath_prepend(PLUGIN)
    return Runs(open_store(tmp_path / "store"))


@pytest.fixture(scope="module")
def after_demo(tmp_path_factory):
    """`ctl` in a working folder where the demo has run, and what the demo printed."""
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name in ("SLOTWISE_STORE", "SLOTWISE_BROKER"):
            patch.delenv(name, raising=False)
        ctl = Ctl(folder / ".slotwise")
        yield ctl, ctl("demo").stdout


@pytest.fixture
def in_demo_copy(after_demo, tmp_path, monkeypatch):
    """`ctl` in a copy of the demo's folder, so that no page depends on what another left."""
    shutil.copytree(after_demo[0].store.parent, tmp_path / "demo")
    monkeypatch.chdir(tmp_path / "demo")
    return Ctl(tmp_path / "demo" / ".slotwise")


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server
