"""Slotwise as users install it: outside the checkout, with none of the tools that develop it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[1]
PACKAGES = ("slotwise", "slotwise_ctl", "slotwise_ingestion", "slotwise_worker")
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


def install(requirement, repository, folder):
    """Gives the installed files of the project, and the path of `ctl`."""
    locked = ("--frozen", "--no-dev", "--no-hashes", "--no-emit-project")
    (folder / "locked.txt").write_text(call(UV, "export", *locked, folder=repository).stdout)
    call(UV, "venv", "--python", sys.executable, "venv", folder=folder)
    call(UV, "pip", "install", "--python", "venv", "--constraint", "locked.txt", requirement, folder=folder)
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


def test_the_demo_runs_from_a_wheel(repository, tmp_path, monkeypatch):
    call(UV, "build", "--wheel", "--out-dir", tmp_path, folder=repository)
    installed, ctl = install(*tmp_path.glob("*.whl"), repository, tmp_path)
    assert installed == source_of(repository)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    demo = call(ctl, "demo", folder=tmp_path)
    assert "Compiling kernels" in demo.stderr and "No plan can save" in demo.stdout
    assert (tmp_path / "slotwise-demo/report.html").is_file()


def test_a_git_url_installs_the_same_files(repository, tmp_path):
    """So the demo, whose compilation takes a minute, need not run again."""
    installed, ctl = install(f"git+{repository.as_uri()}", repository, tmp_path)
    assert installed == source_of(repository)
    assert "demo" in call(ctl, "--help", folder=tmp_path).stdout
