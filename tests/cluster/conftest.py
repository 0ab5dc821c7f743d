import pytest

from tests.cluster.rig import Rig


@pytest.fixture(scope="module")
def module_rig(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("cluster")) as rig:
        yield rig


@pytest.fixture
def rig(module_rig):
    """A cluster that a module's tests share, since workers are slow to start. Each test says how many it needs."""
    yield module_rig
    if not module_rig.redis.is_running:
        module_rig.start_redis()
    for run_id in module_rig.runs.store.names("open/cluster"):
        module_rig.runs.delete(run_id)
