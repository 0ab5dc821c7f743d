import os
import shutil
import subprocess
import sys

from slotwise.compilation.cache import imported_sources
from slotwise.version import package_folder

LIBRARY = package_folder("slotwise")


def test_imports_are_followed_through_other_modules_and_no_further():
    found = imported_sources(LIBRARY / "algorithms/search/annealing/metropolis.py")
    names = {path.relative_to(LIBRARY).as_posix() for path in found}
    assert {
        "compilation/jit.py",
        "model/regret.py",
        "algorithms/kernels/reach.py",
        "algorithms/search/parameters.py",
    } <= names
    assert not any(name.startswith(("reporting", "tables", "runs")) for name in names)


def test_a_cached_kernel_follows_a_constant_in_another_file(tmp_path):
    shutil.copytree(LIBRARY, tmp_path / "slotwise", ignore=lambda *_: ["__pycache__"])
    program = "from slotwise.algorithms.kernels.demands import falls_short; print(falls_short(0.75, 1.0))"
    settings = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_whether_compiled():
        done = subprocess.run([sys.executable, "-c", program], env=settings, capture_output=True, text=True, check=True)
        return done.stdout.strip(), "Compiling" in done.stderr

    assert [answer_and_whether_compiled() for _ in range(2)] == [("True", True), ("True", False)]
    source = tmp_path / "slotwise/model/regret.py"
    source.write_text(source.read_text(encoding="utf-8").replace("MET = 1 - 1e-9", "MET = 0.5"), encoding="utf-8")
    assert answer_and_whether_compiled() == ("False", True)
