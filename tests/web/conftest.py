import shutil

import pytest

from tests.support.browser import chromium
from tests.support.networks import City
from tests.web.service import ROLES, Service


@pytest.fixture(scope="session")
def ready_store(tmp_path_factory):
    """A service that has been set up and stopped: six screens with loops of six, and a user of each role."""
    with Service(tmp_path_factory.mktemp("ready")) as service:
        service.start().set_up(City(loop=6))
        for role in ROLES:
            service.user(role)
    return service


def copy_of(ready, folder, **options):
    shutil.copytree(ready.store, folder / "store")
    service = Service(folder, **options)
    service.tokens = dict(ready.tokens)
    return service


@pytest.fixture
def service(ready_store, tmp_path):
    """For a test that moves the date, or changes the network."""
    with copy_of(ready_store, tmp_path) as own:
        yield own.start()


@pytest.fixture(scope="module")
def shared(ready_store, tmp_path_factory):
    """For a module's tests, each of which sells days or screens of its own."""
    with copy_of(ready_store, tmp_path_factory.mktemp("shared")) as own:
        yield own.start()


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened
