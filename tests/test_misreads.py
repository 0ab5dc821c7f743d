"""The small files beside the real data that are easy to misread: each has its right value, or is refused by cause."""

import functools
import json

import pytest

from tests.ingestion.test_cases import at
from tests.support.real_data import DATA

CASES = sorted(DATA.parent.glob("misreads/*/case.json"))


@pytest.mark.skipif(not CASES, reason="there is no folder misreads beside SLOTWISE_DATA")
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.parent.name)
def test_a_file_is_read_right_or_refused(ctl, monkeypatch, path):
    monkeypatch.chdir(path.parent)
    case = json.loads(path.read_text(encoding="utf-8"))
    for words in filter(None, (case.get("setup"), case["args"])):
        finished = ctl(*words, status=None)
        if finished.status:
            break
    if finished.status or "right" not in case:
        assert finished.status == 2 and "or_a_message_with" in case, finished.stderr
        assert [word for word in case["or_a_message_with"] if word not in finished.stderr] == []
    else:
        answer = json.loads(finished.stdout)
        for key, right in case["right"].items():
            assert functools.reduce(at, key.split("."), answer) == pytest.approx(right), key
