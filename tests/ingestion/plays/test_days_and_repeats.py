"""The days that a log covers, daylight saving, logs that are given twice, and a plain reference for all of it."""

import random
import zipfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from slotwise_ingestion.plays import rounds
from tests.ingestion.plays.logs import PLAIN, XIBO, read, said, xibo


def hourly(first, hours, offset=""):
    times = (datetime.fromisoformat(first) + timedelta(hours=hour) for hour in range(hours))
    return "".join(f"A,acme,{time.isoformat()}{offset},600\n" for time in times)


@pytest.mark.parametrize(
    ("rows", "timezone", "days", "words"),
    [
        (hourly("2025-03-03", 24) + "B,acme,2025-03-04 00:00:05,10\n", "UTC", [3], "only a part of 2025-03-04"),
        ("A,acme,2025-03-03 08:00,10\nA,acme,2025-03-04 00:00:05,10\n", "UTC", [3], "only a part of 2025-03-04"),
        (hourly("2025-03-03", 25) + hourly("2025-03-05", 24), "UTC", [3, 5], "only a part of 2025-03-04"),
        (hourly("2025-03-03", 24) + hourly("2025-03-05", 24), "UTC", [3, 5], "no plays on 2025-03-04"),
        (hourly("2025-03-03", 24, "Z"), "America/New_York", [3], "stops early on 2025-03-03"),
        (hourly("2025-03-03", 24, "Z"), "Australia/Melbourne", [], "covers none"),
        (hourly("2025-03-03", 48, "Z"), "Australia/Melbourne", [4], "only a part of 2025-03-03 and 2025-03-05"),
        (hourly("2025-03-03", 30) + hourly("2025-03-05", 24), "UTC", [3, 4, 5], None),
        (hourly("2025-03-03T06:00", 17) + hourly("2025-03-04T06:00", 17), "UTC", [3, 4], None),
        ("A,acme,2025-03-03 08:00,10\nA,acme,2025-03-04 23:59:55,10\n", "UTC", [3], "only a part of 2025-03-04"),
        ("A,acme,2025-03-03 23:59:55,10\n", "UTC", [3], None),
        (hourly("2024-12-31", 25), "UTC", [], "24 rows of the play log outside"),
    ],
)
def test_the_days_that_are_covered(here, rows, timezone, days, words):
    found, summary = read(here("log.csv", PLAIN + rows), timezone)
    assert summary["days"] == [f"2025-03-{day:02d}" for day in days] == sorted({slot[2:12] for slot, _ in found})
    assert words in said(summary) if words else not summary["warnings"]


def test_the_hour_that_the_clocks_repeat(here):
    both = {("A@2025-10-26T01:00+01:00", "acme"): 600, ("A@2025-10-26T01:00+00:00", "acme"): 600}
    twice = PLAIN + "A,acme,2025-10-26 01:00,600\n" * 2
    assert read(here("a.csv", twice))[0] == read(["a.csv", here("b.csv", twice)])[0] == both
    assert read(here("a.csv", PLAIN + hourly("2025-10-26", 2, "Z")))[0] == both
    ends = ("2025-10-26 01:00:00", "2025-10-26 02:00:00")
    rows = [xibo("layout", ends[0], end, "acme", "", 600) for end in ends]
    assert read(here("a.csv", XIBO + "".join(rows)))[0] == both


def test_the_hour_that_the_clocks_skip(here):
    found, _ = read(here("a.csv", PLAIN + "A,acme,2025-03-30 00:59:55,10\n"))
    assert found == {("A@2025-03-30T00:00+00:00", "acme"): 5, ("A@2025-03-30T02:00+01:00", "acme"): 5}


def test_a_log_that_is_given_again_counts_once(here):
    once, _ = read(here("logs/a.csv", PLAIN + hourly("2025-03-03", 48)))
    with zipfile.ZipFile("logs/a.zip", "w") as archive:
        archive.write("logs/a.csv")
    here("logs/b.csv", PLAIN + hourly("2025-03-04", 24, "Z"))
    found, summary = read(["logs", "logs/a.csv"])
    assert found == once and "Left out 72 repeated rows" in said(summary)


def test_rows_of_different_creatives_are_not_repeats(here):
    rows = "".join(f"A,acme,2025-03-03 08:00,600,{creative}\n" for creative in "xyx")
    found, summary = read(here("a.csv", PLAIN.replace("\n", ",creative\n") + rows))
    assert (list(found.values()), summary["rows_repeated"]) == ([1200], 1)


def reference(rows, zone, slot):
    """Second by second."""
    seconds, totals = Counter(), Counter()
    for screen, campaign, start, length in set(rows):
        for second in range(length):
            moment = start + second * (length <= 300)
            label = datetime.fromtimestamp(moment - moment % slot, zone).isoformat(timespec="minutes")
            seconds[f"{screen}@{label}", campaign] += 1
            totals[f"{screen}@{label}"] += 1
    return {key: own * min(1, slot / totals[key[0]]) for key, own in seconds.items()}


@pytest.mark.parametrize("seed", range(6))
def test_overlapping_files_in_many_parts_agree_with_the_reference(here, small_parts, monkeypatch, seed):
    draw, zone = random.Random(seed), ZoneInfo(("Europe/London", "Australia/Melbourne")[seed % 2])
    slot, midnight = (300, 900, 3600)[seed % 3], int(datetime(2025, 10, (25, 4)[seed % 2], tzinfo=zone).timestamp())
    starts = (midnight + draw.randrange(70 * 3600) for _ in range(900))
    rows = [(draw.choice("AB"), draw.choice("xyz"), start, draw.choice([5, 30, 300, 900])) for start in starts]
    for name, own in (("a", rows[:500]), ("b", rows[400:] + rows[-5:]), ("c", rows[100:400])):
        lines = (f"{s},{c},{datetime.fromtimestamp(t, UTC).isoformat()},{n}\n" for s, c, t, n in own)
        here(f"logs/{name}.csv", PLAIN + "".join(lines))
    whole = read("logs", zone.key, slot)
    assert whole[0] == pytest.approx(reference(rows, zone, slot), abs=1e-3)
    assert whole[1]["rows_repeated"] == 1305 - len(set(rows))
    small_parts()
    monkeypatch.setattr(rounds, "_BUCKET_ROWS", 50)
    assert read("logs", zone.key, slot) == whole
