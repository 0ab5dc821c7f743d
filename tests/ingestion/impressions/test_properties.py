"""Random tables, against a reference that walks through each row in quarters of an hour."""

import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.ingestion.impressions.counts import BROADSIGN, SCREENS, read

QUARTER = timedelta(minutes=15)
CHANGES = [
    ("Australia/Melbourne", date(2014, 4, 5)),
    ("Australia/Melbourne", date(2014, 10, 4)),
    ("America/New_York", date(2024, 11, 2)),
    ("Europe/Zurich", date(2025, 3, 29)),
    ("Asia/Kolkata", date(2025, 1, 1)),
]
"""Each has the first of three days. The clocks change on the second, except in the last."""


def quarters(timezone, first):
    zone = ZoneInfo(timezone)
    moment = datetime(first.year, first.month, first.day, tzinfo=zone).astimezone(UTC)
    while (local := moment.astimezone(zone)).date() < first + timedelta(days=3):
        yield local
        moment += QUARTER


def slot_of(screen, local, minutes, calendar):
    start = local.replace(minute=local.minute // minutes * minutes)
    return f"{screen}@{start.isoformat(timespec='minutes') if calendar else f'{start:%H:%M}'}"


@pytest.mark.parametrize("seed", range(30))
def test_dated_rows(seed, here, small_parts):
    small_parts()
    draw = random.Random(seed)
    timezone, first = CHANGES[seed % len(CHANGES)]
    minutes, calendar, size = draw.choice([15, 30, 60]), draw.random() < 0.7, draw.choice([1, 2, 4])
    with_offsets, ending = draw.random() < 0.5, draw.choice(["", "end", "duration_minutes"])
    times, expected, lines = list(quarters(timezone, first)), Counter(), []
    for screen in ("A", "A1", "B"):
        for at in range(0, len(times), size):
            own, count = times[at : at + size], draw.choice([0, *range(1, 500, 50)])
            is_twice = own[0].replace(fold=0).utcoffset() != own[0].replace(fold=1).utcoffset()
            if not is_twice and draw.random() < 0.1:
                continue
            end = (own[0].astimezone(UTC) + size * QUARTER).astimezone(own[0].tzinfo)
            start, end = (time.isoformat() if with_offsets else f"{time:%F %R}" for time in (own[0], end))
            lines.append(f"{screen},{start},{count}" + {"": "", "end": f",{end}"}.get(ending, f",{15 * size}"))
            for quarter in own if count else ():
                expected[slot_of(screen, quarter, minutes, calendar)] += 2 * count / size
    if with_offsets:
        draw.shuffle(lines)
    file = here("c.csv", "\n".join([f"screen_id,time,impressions,{ending}".rstrip(","), *lines]))
    assert read(file, timezone=timezone, slot=f"{minutes}m", calendar=calendar, scale=2) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_schedules(seed, here):
    draw = random.Random(seed)
    timezone, first = CHANGES[seed % len(CHANGES)]
    minutes, calendar = draw.choice([15, 30, 60]), draw.random() < 0.7
    lines, expected = [], Counter()
    for frame, screen in enumerate(draw.choices([row["screen_id"] for row in SCREENS], k=4)):
        fallback, rules, cuts = draw.choice([0, 7]), [], sorted(draw.sample(range(97), 6))
        lines += [f"{screen},{frame},,,,,1,1,1,1,1,1,1,{fallback}"] * bool(fallback)
        for opens, closes in zip(cuts[::2], cuts[1::2], strict=True):
            dates = sorted(first + timedelta(days=draw.randint(-2, 4)) for _ in range(2))
            flags, rate = [int(draw.random() < 0.7) for _ in range(7)], draw.randint(1, 99)
            rules.append((dates, range(opens, closes), flags, rate))
            start, end = datetime.min + opens * QUARTER, datetime.min + closes * QUARTER - timedelta(seconds=1)
            lines.append(",".join(map(str, [screen, frame, *dates, f"{start:%T}", f"{end:%T}", *flags, rate])))
        for local in quarters(timezone, first):
            rate = fallback
            for dates, window, flags, own in rules:
                in_window = local.hour * 4 + local.minute // 15 in window
                rate = own if dates[0] <= local.date() <= dates[1] and in_window and flags[local.weekday()] else rate
            if rate:
                expected[slot_of(screen, local, minutes, calendar)] += rate / 4
    draw.shuffle(lines)
    options = {"timezone": timezone, "slot": f"{minutes}m", "calendar": calendar}
    found = read(here("c.csv", BROADSIGN + "\n".join(lines)), observed=(first, first + timedelta(days=2)), **options)
    assert found == pytest.approx(expected)
