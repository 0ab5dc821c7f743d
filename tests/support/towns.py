"""Tiny synthetic datasets, stated slot by slot, the paper's worked example, and a planner's files."""

import csv
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.clock import Clock
from slotwise.model.dataset import Dataset
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.storage.dataset_format import pack_dataset
from slotwise.storage.datasets import new_entry
from slotwise.storage.store import open_store

BILLBOARDS = {"N1": ("North", "Poster"), "N2": ("North", "Digital"), "S1": ("South", "Poster"), "S2": ("South", "")}
DAILY = Clock("America/New_York", 3600, False, date(2024, 11, 1), date(2024, 11, 7))
CALENDAR = Clock("America/New_York", 3600, True, date(2024, 11, 1), date(2024, 11, 7))
"""Friday to Thursday. The clocks go back on Sunday the 3rd."""


def town(slots, clock=DAILY, billboards=None, weights=None, measure="reach"):
    """`slots` maps a slot's id to {person: probability}, or to a count of people whom it alone reaches for sure."""
    billboards = billboards or BILLBOARDS
    ids, names = list(billboards), sorted({zone for zone, _ in billboards.values()})
    seen = {
        slot: who if isinstance(who, dict) else {f"{slot} {number}": 1.0 for number in range(who)}
        for slot, who in sorted(slots.items())
    }
    everybody = sorted({person for who in seen.values() for person in who})
    places = {slot: slot.rpartition("@")[::2] if clock else (slot, "") for slot in seen}
    zones = []
    for name in names:
        here = [slot for slot in seen if billboards[places[slot][0]][0] == name]
        people = sorted({person for slot in here for person in seen[slot]})
        entries = [(people.index(person), chance) for slot in here for person, chance in sorted(seen[slot].items())]
        matrix = ExposureMatrix(
            np.cumsum([0, *(len(seen[slot]) for slot in here)], dtype=np.int64),
            np.array([column for column, _ in entries], np.int32),
            np.array([chance for _, chance in entries], float),
            np.array([(weights or {}).get(person, 1.0) for person in people], float),
        )
        billboard = np.array([ids.index(places[slot][0]) for slot in here], np.int32)
        start = np.array([start_of(places[slot][1], clock) for slot in here], np.int64)
        numbers = np.array([everybody.index(person) for person in people], np.int32)
        zones.append(ZoneAudience(matrix, billboard, start, numbers))
    spread = np.arange(len(ids)) * (0.01 if clock else np.nan)
    places = Billboards(
        tuple(ids),
        np.array([names.index(zone) for zone, _ in billboards.values()], np.int32),
        40.7 + spread,
        -74 + spread[::-1] ** 2 * 30,
        {"media": tuple(media for _, media in billboards.values())},
    )
    return Dataset(Inventory(tuple(map(Zone, names)), places, clock), Audience(tuple(zones), len(everybody), measure))


def start_of(label, clock):
    if clock is None:
        return 0
    if not clock.calendar:
        return int(label[:2]) * 3600 + int(label[3:]) * 60
    moment = datetime.fromisoformat(label)
    return int(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(clock.timezone)).timestamp())


def busy_town(clock=DAILY):
    """Every billboard but S2 reaches ten people of its own in each hour from 07:00 to 11:00."""
    day = "2024-11-04T" if clock.calendar else ""
    return town({f"{board}@{day}{hour:02d}:00": 10 for board in ("N1", "N2", "S1") for hour in range(7, 11)}, clock)


def keep(ctl, dataset, name="town"):
    save_dataset(open_store(ctl.store), name, dataset)
    return name


def write(name, text):
    """A file in the working folder, from lines that may be indented."""
    Path(name).write_text("".join(f"{line.strip()}\n" for line in text.strip().splitlines()), encoding="utf-8")
    return name


def write_rows(name, rows, columns=None):
    with open(name, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns or list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return name


def read_rows(name):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def owners_in(name):
    return {row["slot_id"]: row["advertiser_id"] for row in read_rows(name)}


def met_demands(summary):
    """On a forecast, a demand that is only at risk has no shortfall, and yet is not met."""
    return {
        (one["advertiser_id"], row["zone"])
        for one in summary["advertisers"]
        for row in one["zones"]
        if row["chance"] >= summary["confidence"]
    }


def with_average_newcomer(book, name):
    """A file with the advertisers of a plain wide file, and then `new`, who pays and demands their mean."""
    rows = read_rows(book)
    average = {key: sum(float(row[key] or 0) for row in rows) / len(rows) for key in list(rows[0])[1:]}
    return write_rows(name, [*rows, {"advertiser_id": "new", **average}])


def worked_example():
    """Table 1 of the paper, whose slots have no audience in common."""
    influences = [4, 6, 5, 3, 3, 2, 3, 2, 3, 3, 2, 5, 3]
    zones = [1, 2, 3, 3, 2, 1, 2, 2, 3, 1, 1, 3, 2]
    slots = {f"bs{number}": influence for number, influence in enumerate(influences, 1)}
    return town(slots, None, {slot: (f"Z{zone}", "") for slot, zone in zip(slots, zones, strict=True)})


WORKED_ADVERTISERS = """
    advertiser_id,payment,Z1,Z2,Z3
    a1,15,3,2,2
    a2,16,3,3,3
    a3,15,1,5,4
    a4,8,1,1,2
    a5,7,3,2,3
"""


def save_dataset(store, name, dataset):
    """Store and name a dataset that was built in memory."""
    artifact = pack_dataset(dataset)
    artifact.write(store)
    stored = new_entry(store, name, dataset, artifact.name)
    stored.publication().write(store)
    return stored


def demand_grid(book, zones):
    """A book's demands, with a row for each advertiser and a column for each zone."""
    grid = np.zeros((len(book), zones))
    grid[book.demands.advertiser, book.demands.first_zone] = book.demands.amount
    return grid
