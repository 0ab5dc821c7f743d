"""The rules of the source layout that no linter checks."""

from pathlib import Path

PROJECT = Path(__file__).parents[1]
LIBRARY = PROJECT / "shared" / "slotwise"
SERVICES = {path.name.removeprefix("slotwise_"): path for path in (PROJECT / "services").glob("slotwise_*")}


def test_every_folder_of_tests_mirrors_a_folder_of_the_source():
    tests = PROJECT / "tests"
    for folder in {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")} - {Path(), Path("released")}:
        first, *rest = folder.parts
        assert SERVICES.get(first, LIBRARY / first).joinpath(*rest).is_dir(), folder
