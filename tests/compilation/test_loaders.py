"""Compiling ahead: the loaders cover the kernels, processes share the work, and the cache finds a place."""

import ast
import importlib
import os
import shutil
import subprocess
import sys

import pytest
from numba.core.registry import CPUDispatcher

from slotwise.algorithms.declarations import ALL_KERNELS
from slotwise.compilation import cache as kernel_cache
from slotwise.compilation.loaders import load_kernels
from slotwise.network import NETWORK_KERNELS
from slotwise.version import package_folder
from slotwise_ingestion.kernels.kernel_loading import INGESTION_KERNELS

DECORATORS = {"kernel", "inlined", "allocation_free", "inlined_allocation_free"}
TOY = """
import os, time
from slotwise.compilation.jit import kernel

@kernel
def double(value):
    return 2 * value

def meet(name, other):
    open(name, "a").write(f"{os.getpid()}\\n")
    deadline = time.monotonic() + 60
    while not os.path.exists(other) and time.monotonic() < deadline:
        time.sleep(0.02)
    double(1)

def load_one():
    meet("one", "two")

def load_two():
    meet("two", "one")
"""


def is_kernel(node):
    return isinstance(node, ast.FunctionDef) and any(
        getattr(one, "id", "") in DECORATORS for one in node.decorator_list
    )


def kernels_that_python_calls(path, module):
    """Those that the module's ordinary code names, directly or as an attribute of another module."""
    plain = [node for top in ast.parse(path.read_bytes()).body if not is_kernel(top) for node in ast.walk(top)]
    for node in plain:
        value = None
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            value = getattr(module, node.id, None)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            value = getattr(getattr(module, node.value.id, None), node.attr, None)
        if isinstance(value, CPUDispatcher):
            yield value


def test_the_loaders_call_every_kernel_that_a_step_can_call():
    load_kernels([*ALL_KERNELS, *NETWORK_KERNELS, *INGESTION_KERNELS])
    kernels = set()
    in_library = [("slotwise", folder) for folder in ("algorithms", "network", "tables/parsing")]
    for package, folder in (*in_library, ("slotwise_ingestion", "")):
        root = package_folder(package)
        for path in (root / folder).rglob("[!_]*.py"):
            if path.stem != "celery":
                name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
                kernels.update(kernels_that_python_calls(path, importlib.import_module(name)))
    assert len(kernels) > 25
    assert sorted(f"{one.__module__}.{one.__name__}" for one in kernels if not one.signatures) == []


@pytest.fixture
def python(tmp_path):
    """Runs a program on a copy of the library that has two toy loaders, and gives what it printed."""
    shutil.copytree(package_folder("slotwise"), tmp_path / "slotwise", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "slotwise/toy.py").write_text(TOY, encoding="utf-8")
    (tmp_path / "temporary").mkdir()

    def run(program, **settings):
        settings = {"PYTHONPATH": tmp_path, "TMPDIR": tmp_path / "temporary", "NUMBA_CACHE_DIR": ""} | settings
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        command = [sys.executable, "-c", program]
        done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout + done.stderr

    return run


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_other_processes_share_the_loaders_once_and_leave_this_one_fit_to_fork(python, tmp_path):
    program = """
import os, sys, threading
from slotwise.compilation.loaders import compile_in_other_processes
assert compile_in_other_processes(["slotwise.toy:load_one", "slotwise.toy:load_two"])
assert not {"numba", "polars"} & set(sys.modules) and threading.active_count() == 1
"""
    assert ["once" in python(program, NUMBA_CACHE_DIR=tmp_path / "cache") for _ in range(2)] == [True, False]
    processes = [process for name in ("one", "two") for process in (tmp_path / name).read_text().split()]
    assert len(processes) == len(set(processes)) == 2


def test_with_a_home_that_cannot_be_written_compiling_still_happens_once(python, tmp_path):
    (tmp_path / "file").touch()
    home = {"HOME": tmp_path / "file", "XDG_CACHE_HOME": tmp_path / "file"}
    program = "from slotwise.toy import double; double(1)"
    assert ["once" in python(program, **home) for _ in range(2)] == [True, False]
    assert not list((tmp_path / "temporary").iterdir())


def test_shipped_kernels_are_used_and_a_damaged_cache_is_mended(python, tmp_path):
    program = "from slotwise.toy import double; double(1)"
    python(program, NUMBA_CACHE_DIR=tmp_path / "image/share/slotwise")
    in_image = f"import sys, numba; sys.prefix = {str(tmp_path / 'image')!r}; {program}"
    assert python(in_image, NUMBA_CACHE_DIR=tmp_path / "cache") == ""
    for index in (tmp_path / "image").rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:40])
    assert ["once" in python(program, NUMBA_CACHE_DIR=tmp_path / "image/share/slotwise") for _ in range(2)] == [1, 0]


def test_the_last_resort_is_one_private_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(kernel_cache, "package_folder", lambda _: tmp_path / "file")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    choose = kernel_cache.writable_root.__wrapped__
    folder = choose()
    assert folder == choose() and folder.parent == tmp_path
    folder.chmod(0o777)
    assert choose() is None
