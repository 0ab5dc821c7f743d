"""Finding the outside programs that tests run. One that is missing fails the test: it is never skipped."""

import os
import shutil
from pathlib import Path

import pytest

INSTALLED = Path(__file__).parents[3] / ".tools" / "bin"


def use_installed_tools():
    if str(INSTALLED) not in os.environ["PATH"].split(os.pathsep):
        os.environ["PATH"] += f"{os.pathsep}{INSTALLED}"


def tool(*names):
    """The path of the first of these programs that there is."""
    use_installed_tools()
    for name in names:
        if path := shutil.which(name):
            return path
    pytest.fail(f"{names[0]} is not on PATH: run scripts/install-test-tools.sh", pytrace=False)
