import pytest

from slotwise.runs.client import Runs
from slotwise.storage.store import open_store
from tests.runs.toy import PLUGIN


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Embedded runs, with the toy job installed, in the store that the `ctl` fixture uses."""
    monkeypatch.syspath_prepend(PLUGIN)
    return Runs(open_store(tmp_path / "store"))
