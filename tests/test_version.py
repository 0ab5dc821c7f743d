import shutil

import pytest

from slotwise import version


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A copy of the source, which `version` takes for the installed one."""
    version.engine_version()
    for package in ("slotwise", "slotwise_ingestion"):
        shutil.copytree(version.package_folder(package), tmp_path / package, ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(version, "package_folder", lambda package: tmp_path / package)
    return tmp_path


def test_the_same_source_elsewhere_has_the_same_version_whatever_its_line_endings(copy):
    path = copy / "slotwise/model/regret.py"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert version.engine_version() == f"{version.release()}+{version.source_digest()}"
    assert not version.has_source_changed()


@pytest.mark.parametrize("name", ["slotwise/model/regret.py", "slotwise/new.py", "slotwise_ingestion/earth.py"])
def test_any_edit_changes_the_version(copy, name):
    with open(copy / name, "a") as file:
        file.write("MORE = 1\n")
    assert version.has_source_changed()
