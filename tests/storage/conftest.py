import pytest

from slotwise.storage.store import open_store


@pytest.fixture
def store(tmp_path):
    return open_store(tmp_path / "store")
