import pytest

from slotwise_ingestion.synthetic_city import write_city
from tests.ctl.in_process import Ctl
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.rig import Rig
from tests.runs.cluster.seaweed import s3_server


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    return write_city(tmp_path_factory.mktemp("city"))


@pytest.fixture(scope="module")
def s3_service(tmp_path_factory):
    """An S3 server, whose address and keys are in the environment."""
    with pytest.MonkeyPatch.context() as patch, s3_server(tmp_path_factory.mktemp("s3"), patch) as server:
        yield server


@pytest.fixture(scope="module")
def module_rig(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, Rig(tmp_path_factory.mktemp("cluster")) as rig:
        patch.delenv("SLOTWISE_BROKER", raising=False)
        yield rig


@pytest.fixture
def rig(module_rig):
    """A cluster that a module's tests share, since workers are slow to start. Each test says how many it needs."""
    yield module_rig
    if not module_rig.redis.is_running:
        module_rig.start_redis()
    for run_id in module_rig.runs.store.names("open/cluster"):
        module_rig.runs.delete(run_id)


@pytest.fixture(scope="module")
def here(module_rig):
    """`ctl` in this process, on the rig's store. It is embedded unless it is given --broker."""
    return Ctl(module_rig.store)


@pytest.fixture(scope="module")
def embedded_rae(here, city):
    """The id of an embedded run on the dataset `city`. Making it also compiles what the workers will need."""
    here(*ingest_words(city))
    return here.json(*submit_words(city, "rae"))["run_id"]
