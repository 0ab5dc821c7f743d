"""A log is the truth for the screens and days that it covers, and for no others."""

import json
import shutil
from pathlib import Path

import pytest

from tests.ingestion.plays.logs import PLAIN, read, said

HOURS = [f"2025-03-{day:02d} {hour:02d}:00" for day in range(3, 10) for hour in range(24)]


def plays(screen, day, seconds=3600, hours=range(24)):
    return "".join(f"{screen},acme,2025-03-{day:02d} {hour:02d}:00,{seconds}\n" for hour in hours)


@pytest.fixture
def nightly(ctl, here):
    """Plans again with a log. One campaign has all of two screens, each of 2,400 impressions a day."""
    counts = "screen,time,impressions\n" + "".join(f"{screen},{hour},100\n" for screen in "AB" for hour in HOURS)
    screens = here("s.csv", "screen_id,zone\nA,West\nB,West\n")
    ctl("ingest", "mall", "--impressions", here("c.csv", counts), "--billboards", screens, "--calendar")
    ctl("submit", "mall", "--advertisers", here("book.csv", "advertiser_id,payment,West\nacme,100,33600\n"))

    def night(rows):
        finished = ctl("submit", "mall", "--from", "last", "--played", here("log.csv", PLAIN + rows), "--json")
        summary = json.loads(finished.stdout)
        return summary | {"to_date": summary["advertisers"][0]["zones"][0]["delivered_to_date"]}, finished.stderr

    return night


def test_an_absent_screen_is_named_and_its_late_log_replaces_only_its_own_day(ctl, nightly):
    summary, warned = nightly(plays("A", 3, 1800))
    assert summary["to_date"] == 1200 + 2400
    assert summary["play_log"]["unreported_billboards"] == [{"billboard_id": "B", "days": ["2025-03-03"]}]
    assert "lack 1 screen, counted as played to plan: B (2025-03-03)" in warned
    assert "B (2025-03-03)" in " ".join(ctl("report", "last").stdout.split())
    summary, warned = nightly(plays("B", 3, 900))
    assert summary["to_date"] == 1200 + 600
    assert not summary["play_log"]["unreported_billboards"] and "lack" not in warned
    assert nightly(plays("A", 3))[0]["to_date"] == 2400 + 600


@pytest.mark.parametrize("row", ["B,acme,2025-03-04 00:00,0\n", "B,,2025-03-04 12:00,0\n"])
def test_a_row_of_no_seconds_says_that_a_screen_was_dark_all_day(nightly, row):
    summary, _ = nightly(plays("A", 3) + plays("B", 3) + plays("A", 4) + row)
    assert summary["to_date"] == 3 * 2400 and not summary["play_log"]["unreported_billboards"]


def test_a_log_may_have_nothing_but_dark_screens(nightly):
    assert nightly("B,,2025-03-03,0\n")[0]["to_date"] == 2400


def test_a_late_log_of_a_screen_with_short_hours_is_not_held_to_the_others(here):
    found, summary = read(here("log.csv", PLAIN + plays("A", 5) + plays("B", 3, hours=range(9, 17))))
    assert ("B@2025-03-03T09:00+00:00", "acme") in found and not summary["partial_days"]


def test_a_late_logs_play_after_midnight_does_not_replace_that_screens_next_day(nightly):
    nightly(plays("A", 3) + plays("A", 4) + plays("B", 4))
    summary, warned = nightly(plays("B", 3) + "B,acme,2025-03-04 00:00:05,10\n" + plays("A", 4))
    assert summary["to_date"] == 4 * 2400
    assert "only a part of 2025-03-04 for B" in warned


def test_a_screen_that_stops_while_the_others_go_on_was_dark(here):
    rows = plays("A", 3) + plays("B", 3) + plays("A", 4) + plays("B", 4, hours=range(10))
    found, summary = read(here("log.csv", PLAIN + rows))
    assert ("B@2025-03-04T09:00+00:00", "acme") in found and not said(summary)


def test_a_log_dated_ahead_does_not_make_the_days_before_it_the_past(nightly):
    summary, warned = nightly(plays("A", 3) + plays("A", 8, 1800))
    assert summary["as_of"].startswith("2025-03-04T00:00") and summary["to_date"] == 2 * 2400
    assert "the play logs of 2025-03-08 do not count yet" in warned


def test_a_night_without_a_log_does_not_stop_the_later_ones(nightly):
    nightly(plays("A", 3))
    assert nightly(plays("A", 5))[0]["as_of"].startswith("2025-03-06T00:00")


def test_a_released_log_covers_every_screen_on_its_days(ctl):
    released = Path(__file__).parents[2] / "released" / "format-3"
    shutil.copytree(released / "store", ctl.store)
    answers = json.loads((released / "answers.json").read_text(encoding="utf-8"))
    run, then = next((run, answer) for run, answer in answers.items() if answer.get("play_log"))
    now = ctl.json("report", run)
    assert [one["billboard_id"] for one in now["play_log"].pop("dark_billboards")] == ["A"]
    assert now["play_log"] == then["play_log"] | {"unreported_billboards": []}
    assert [one["delivered"] for one in now["advertisers"]] == pytest.approx(
        [one["delivered"] for one in then["advertisers"]]
    )
