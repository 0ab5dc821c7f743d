"""The services are ordinary Celery apps."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("name", ["slotwise_worker", "slotwise_ingestion"])
def test_celery_finds_its_apps_by_their_names(name):
    program = f"from celery.app.utils import find_app; app = find_app({name!r}); print(app.main, *app.tasks)"
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert printed[0] == name and "slotwise.step" in printed
