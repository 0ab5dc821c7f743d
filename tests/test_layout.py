"""The rules of the source layout that no linter checks."""

import ast
from collections import Counter
from pathlib import Path

PROJECT = Path(__file__).parents[1]
LIBRARY = PROJECT / "shared" / "slotwise"
SERVICES = {path.name.removeprefix("slotwise_"): path for path in (PROJECT / "services").glob("slotwise_*")}
SOURCES = [path for package in (LIBRARY, *SERVICES.values()) for path in package.rglob("*.py")]


def test_no_folder_but_the_commands_has_more_than_15_files():
    files = [path for package in (LIBRARY, *SERVICES.values()) for path in package.rglob("*") if path.is_file()]
    sizes = Counter(path.parent for path in files if "__pycache__" not in path.parts)
    assert [folder for folder, size in sizes.items() if size > 15] == [SERVICES["ctl"] / "commands"]


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes())))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_every_folder_of_tests_mirrors_a_folder_of_the_source():
    tests = PROJECT / "tests"
    for folder in {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")} - {Path(), Path("released")}:
        first, *rest = folder.parts
        assert SERVICES.get(first, LIBRARY / first).joinpath(*rest).is_dir(), folder
