"""Slotwise as users install it: outside the checkout, with none of the tools that develop it."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distributions
from itertools import chain
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.runs.cluster.tools import use_installed_tools
from tests.support.browser import chromium
from tests.web.playout.media import fetch, on_air, video
from tests.web.service import Service, day, keys
from tests.web.workbench.visiting import fill, press, says, signed_in

PROJECT = Path(__file__).parents[1]
PACKAGES = ("slotwise", "slotwise_ctl", "slotwise_ingestion", "slotwise_web", "slotwise_worker")
UV = shutil.which("uv", path=f"{PROJECT / '.tools/uv/bin'}{os.pathsep}{os.environ['PATH']}") or "uv"


def call(*command, folder):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("SLOTWISE_", "PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=folder, env=clean, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the working tree as it is, so that uncommitted changes are tested too."""
    folder = tmp_path_factory.mktemp("repository")
    for name in call("git", "ls-files", "-co", "--exclude-standard", folder=PROJECT).stdout.splitlines():
        if (PROJECT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(PROJECT / name, folder / name)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (("init",), ("add", "."), (*identity, "commit", "-m", "Test")):
        call("git", *command, folder=folder)
    return folder


def install(folder, *arguments):
    """Gives the installed files of the project, and the path of `ctl`."""
    call(UV, "venv", "--python", sys.executable, "venv", folder=folder)
    call(UV, "pip", "install", "--python", "venv", *arguments, folder=folder)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    assert not (packages / "shared").exists() and not (packages / "services").exists()
    return files_in(packages / name for name in PACKAGES), folder / "venv/bin/ctl"


def files_in(packages):
    return {
        path.relative_to(package.parent): path.read_bytes()
        for package in packages
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def source_of(repository):
    return files_in([*repository.glob("shared/*"), *repository.glob("services/*")])


def floors():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    texts = chain(project["dependencies"], *project["optional-dependencies"].values())
    found = (re.match(r"([\w-]+).*>=([\d.]+)", text) for text in texts)
    return {canonicalize_name(one[1]): Version(one[2]) for one in found}


def versions_in(venv):
    found = distributions(path=[str(path) for path in venv.glob("lib/*/site-packages")])
    return {canonicalize_name(one.name): Version(one.version) for one in found}


def test_the_lock_names_no_registry_but_pypi():
    hosts = set(re.findall(r"\w+://([^/\"]*)", (PROJECT / "uv.lock").read_text()))
    assert hosts == {"pypi.org", "files.pythonhosted.org"}


def test_the_demo_and_every_library_run_from_a_wheel_with_the_lowest_versions(
    repository, tmp_path, monkeypatch, postgres
):
    """All other tests have the locked versions. Kernels are compiled once here, for the wheel and the floors alike."""
    call(UV, "build", "--wheel", "--out-dir", tmp_path, folder=repository)
    # To uv, the wheel's own dependencies would not be direct ones, so they are also given as requirements.
    requirements = ("--requirements", repository / "pyproject.toml", "--all-extras")
    lowest = ("--resolution", "lowest-direct", "--only-binary", ":all:")
    installed, ctl = install(tmp_path, *tmp_path.glob("*.whl"), *requirements, *lowest)
    if sys.version_info[:2] == (3, 11):  # A later Python has no wheels of some floors.
        assert floors().items() <= versions_in(tmp_path / "venv").items()
    assert installed == source_of(repository)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    demo = call(ctl, "demo", folder=tmp_path)
    assert "Compiling kernels" in demo.stderr and "No plan can save" in demo.stdout
    assert (tmp_path / "slotwise-demo/report.html").is_file()
    use_installed_tools()
    tour = call(ctl.with_name("python"), "-P", PROJECT / "tests/support/library_tour.py", folder=tmp_path)
    assert tour.stdout == "", "a library that prints by itself would spoil --json"
    with Service(tmp_path / "service", postgres.new_database(), program=[ctl], PYTHONPATH="") as service:
        admin = service.start().set_up(horizon_days=10).user("admin")
        on_air(admin, admin.book(keys(1000, 0, 2))["lines"][0], video(1))
        assert admin.get("/openapi.json") and fetch(admin.get("/screens/S0")["player_url"]).is_success
        with chromium() as browser, signed_in(browser, service, "admin") as page:
            press(page, "New proposal")
            fill(page, How_much="10", First_day=day(1), Last_day=day(2))
            says(page, "^Available")


def test_a_git_url_installs_the_same_files(repository, tmp_path):
    """So the demo, whose compilation takes a minute, need not run again."""
    locked = ("--frozen", "--no-dev", "--no-hashes", "--no-emit-project")
    (tmp_path / "locked.txt").write_text(call(UV, "export", *locked, folder=repository).stdout)
    installed, ctl = install(tmp_path, "--constraint", "locked.txt", f"git+{repository.as_uri()}")
    assert installed == source_of(repository)
    assert "demo" in call(ctl, "--help", folder=tmp_path).stdout
