"""A released service's database and backup must open, say what they said then, and go on."""

import json
import shutil
from pathlib import Path

import pytest

from tests.web.service import Service, answers, keys


def within(now, then):
    """A later release may add keys, and its sums may differ in their last digits."""
    if isinstance(then, dict):
        return all(within(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(within, now, then))
    return now == (pytest.approx(then, rel=1e-3) if isinstance(then, float) else then)


@pytest.mark.parametrize("source", ["store", "backup"])
@pytest.mark.parametrize("folder", sorted(Path(__file__).parent.glob("service-*")), ids=lambda folder: folder.name)
def test_it_says_what_it_said_and_goes_on(folder, source, tmp_path, postgres):
    said = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    with Service(tmp_path, postgres.new_database() if source == "backup" else None, replay=None) as service:
        if source == "store":
            shutil.unpack_archive(folder / "store.zip", service.store)
        else:
            service.ctl("restore", folder / "backup.zip")
        service.tokens = said["tokens"]
        planner = service.start().user("planner")
        now = answers(planner)
        assert [path for path, then in said["answers"].items() if not within(now[path], then)] == []
        planner.book(keys(100, 33, 34))
        planner.night(36)
        assert len(planner.get("/statements/2026-04")["lines"]) == 3
