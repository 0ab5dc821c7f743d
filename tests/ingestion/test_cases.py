"""Small files with the traits of public ones. Each folder of `cases` has its command, and the values or words due."""

import functools
import json
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"


def at(value, step):
    return value[int(step)] if isinstance(value, list) else value[step]


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))
def test_case(ctl, monkeypatch, name):
    monkeypatch.chdir(CASES / name)
    case = json.loads(Path("case.json").read_text(encoding="utf-8"))
    if "setup" in case:
        ctl(*case["setup"])
    finished = ctl(*case["args"], status=0 if "right" in case else None)
    assert finished.status in (0, 2)
    assert [word for word in case.get("a_message_with", ()) if word not in finished.stderr] == []
    for path, right in case.get("right", {}).items():
        assert functools.reduce(at, path.split("."), json.loads(finished.stdout)) == right
