import pytest

from tests.ctl.in_process import Ctl


@pytest.fixture
def ctl(tmp_path, monkeypatch):
    """`ctl`, called in this process, in an empty working folder with a store of its own and no broker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLOTWISE_STORE", str(tmp_path / "store"))
    monkeypatch.delenv("SLOTWISE_BROKER", raising=False)
    return Ctl(tmp_path / "store")
