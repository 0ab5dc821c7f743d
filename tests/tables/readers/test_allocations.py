"""Allocations and outages on screens with loops."""

import random
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.model.allocation import WHOLE_SLOT, Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import all_starts
from slotwise.model.opening import Opening
from slotwise.tables.readers import slot_rows
from slotwise.tables.readers.allocations import describe_conflicts, read_allocation, read_outages
from slotwise.tables.readers.book import read_book
from tests.support.towns import CALENDAR, DAILY, busy_town, town, write
from tests.tables.readers.looped import looped_town, with_billboards

BY_ID = "slot_id,advertiser_id,position,share"
BOOKINGS = "advertiser_id,billboard_id,start,end,share"


def brief_for(dataset):
    groups = {"a": None, "b": None, "c": None, "bank": "banks", "trust": "Banks"}
    rows = [{"advertiser_id": name, "payment": 1, "anywhere": 1, "separation": one} for name, one in groups.items()]
    return PlanningBrief(read_book(rows, dataset))


@pytest.fixture
def read(tmp_path):
    def owners(text, dataset=None, locked=None, unavailable=None, metres=None):
        """The owner of each position, by its id."""
        dataset = dataset or looped_town()
        inventory, brief = dataset.inventory, replace(brief_for(dataset), separation_distance=metres)
        if unavailable:
            brief = replace(brief, outages=read_outages(write(tmp_path / "out.csv", unavailable), inventory))
        if locked:
            brief = replace(brief, locked=read_allocation(write(tmp_path / "locked.csv", locked), inventory, brief))
        found = read_allocation(write(tmp_path / "plan.csv", text), inventory, brief)
        places = zip(found.billboard.tolist(), found.start.tolist(), found.position.tolist(), strict=True)
        ids = [inventory.position_id(*place) for place in places]
        assert len(set(ids)) == len(ids)
        return dict(zip(ids, (brief.book.ids[owner] for owner in found.owner), strict=True))

    return owners


@pytest.mark.parametrize(
    ("rows", "positions"),
    [
        *(
            (row, [3])
            for row in (
                "N1@08:00#3,a,,",
                "N1@08:00,a,3,",
                "N1@08:00,a,3E+00,",
                "N1@08:00,a,３,",
                "N1@8:00 #3,a,3.0,1/6",
            )
        ),
        *((f"N1@08:00,a,,{share}", [1]) for share in ("1/6", "16.7%", "16.6 %", "17%", "0.17", '"0,1667"', 1 / 6)),
        *((f"N1@08:00,a,,{share}", [1, 2, 3]) for share in ("1/2", "0.5", "50%", "5e-1", "５０％", "½")),
        *((f"N1@08:00,a,,{share}", range(1, 7)) for share in ("", "1", "100%")),
    ],
)
def test_ways_to_name_a_part_of_the_loop(read, rows, positions):
    assert read(f"{BY_ID} \n {rows}") == {f"N1@08:00#{number}": "a" for number in positions}


def test_a_share_keeps_its_position_from_slot_to_slot(read):
    found = read(f"{BOOKINGS} \n c,N2,10:00,12:00,0.5 \n b,N2,09:00,12:00,0.5 \n a,N2,08:00,10:00,0.5")
    assert {name for name, owner in found.items() if owner == "b"} == {"N2@09:00#2", "N2@10:00#2", "N2@11:00#2"}


def test_a_share_takes_its_own_locks_and_avoids_what_others_have(read):
    found = read(
        f"{BY_ID} \n N1@08:00,a,,1/3 \n N1@08:00#3,c,,",
        locked="slot_id,advertiser_id \n N1@08:00#6,a \n N1@08:00#1,b",
        unavailable="N1@08:00#2",
    )
    assert found == {"N1@08:00#3": "c", "N1@08:00#4": "a", "N1@08:00#6": "a"}


def test_an_id_with_a_hash_outranks_a_position(read):
    ready_made = town({}, None, {"s": ("Z", ""), "s#1": ("Z", ""), "t": ("Z", "")})
    assert read("slot_id,advertiser_id \n s#1,a \n t#1,b", ready_made) == {"s#1": "a", "t": "b"}
    timed = with_billboards(looped_town(), ids=("N", "N#2", "S1", "S2"))
    assert read("slot_id,advertiser_id \n N#2@08:00#1,a", timed) == {"N#2@08:00#1": "a"}
    assert read_outages({"id": ["N#2"]}, timed.inventory).whole_billboards.tolist() == [1]


def test_without_loops_position_and_share_are_not_read(read):
    found = read(f"{BY_ID} \n N1@08:00,a,left,30% \n N1@09:00#1,b,7,", busy_town())
    assert found == {"N1@08:00": "a", "N1@09:00": "b"}


@pytest.mark.parametrize(
    ("rows", "line", "message"),
    [
        ("N1@08:00#2,a,, \n N1@08:00,b,2,", 3, "position 'N1@08:00#2' is sold twice: to 'b' here and to 'a' at"),
        ("N1@08:00#2,a,, \n N1@08:00,b,,", 3, "position 'N1@08:00#2' is sold twice"),
        ("N1@08:00,a,,2/3 \n N1@08:00,b,,1/2", 3, "slot 'N1@08:00' is sold beyond its loop of 6"),
        ("N1@08:00#7,a,,", 2, "there is no position 7: 'N1' has a loop of 6 positions"),
        ("N1@08:00#0,a,,", 2, "there is no position 0"),
        ("S2@08:00#2,a,,", 2, "there is no position 2: 'S2' has a loop of 1 position,"),
        ("N1@08:00#2,a,3,", 2, "its id names position 2, and its position column 3"),
        ("N1@08:00,a,first,", 2, "position 'first' is not a whole number"),
        ("N1@08:00#2,a,,50%", 2, "it names one position, but its share 50% is 3 positions"),
        *((f"N1@08:00,a,,{share}", 2, "is not a whole number of positions") for share in ("20%", "0.2", "1/4", "0")),
        ("N1@08:00,a,,50", 2, "more than the whole loop; write a percentage with its % sign"),
        ("N1@08:00,a,,half", 2, "is not a share of the loop"),
        ("N2@09:00,a,,", 2, "position 'N2@09:00#2' cannot go to 'a': the position is unavailable"),
        ("N2@09:00#1,b,, \n N2@09:00,a,,0.5", 3, "position 'N2@09:00#2' cannot go to 'a': the position is unavailable"),
        (
            "N1@08:00#1,bank,, \n N1@08:00#2,trust,,",
            3,
            "position 'N1@08:00#2' cannot go to 'trust': 'bank' is shown in the same slot, "
            "and both are in the separation group 'Banks'",
        ),
    ],
)
def test_a_bad_row_gets_one_message_with_its_line(read, rows, line, message):
    with pytest.raises(InputError, match=rf"^\S*plan.csv, line {line}: .*{re.escape(message)}.*$"):
        read(f"{BY_ID} \n {rows}", unavailable="N2@09:00#2")


def test_a_separation_over_a_distance_names_it(read):
    text = f"{BY_ID} \n N1@08:00#1,bank,, \n N2@08:00#1,trust,,"
    assert len(read(text, metres=100)) == 2
    with pytest.raises(InputError, match="'bank' is shown at the same time on a screen within 5,000 m"):
        read(text, metres=5000)


def test_only_the_conflicts_that_can_be_shown_are_described():
    dataset = busy_town(CALENDAR)
    starts = all_starts(CALENDAR)
    brief = replace(brief_for(dataset), outages=read_outages({"id": ["N1"]}, dataset.inventory))
    zeros = np.zeros(len(starts), np.int32)
    sentences = describe_conflicts(dataset.inventory, brief, Allocation(zeros, starts, zeros))
    assert len(sentences) == 169 and "is unavailable" in sentences[99] and not sentences[100]


@pytest.mark.parametrize(
    "text",
    [
        "S2 \n S2@08:00 \n N1@08:00#2 \n N1@08:00#2 \n N1@09:00#1 \n N1@09:00 \n N1@08:00#5",
        "slot_id,position \n S2,1 \n N1@08:00,2 \n N1@08:00,5 \n N1@09:00,",
        "billboard_id,start,end,position \n S2,,, \n N1,08:00,10:00,2 \n N1,08:00,,5 \n N1,09:00,10:00,",
    ],
)
def test_outages_name_positions_and_list_nothing_twice(tmp_path, text):
    outages = read_outages(write(tmp_path / "out.csv", text), looped_town().inventory)
    assert (outages.whole_billboards.tolist(), outages.billboard.tolist()) == ([3], [0, 0, 0])
    assert ((outages.start // 3600).tolist(), outages.position.tolist()) == ([8, 8, 9], [1, 4, WHOLE_SLOT])


@pytest.mark.parametrize("table", [{"id": ["N1#2"]}, {"billboard_id": ["N1"], "position": [2]}])
def test_a_position_may_be_out_at_all_times(table):
    outages = read_outages(table, looped_town().inventory)
    assert (len(outages.whole_billboards), outages.position.tolist()) == (0, [1] * 24)


def test_an_outage_with_a_share_takes_the_whole_loop_with_a_warning():
    warnings = []
    outages = read_outages({"slot_id": ["N1@08:00"], "share": [0.5]}, looped_town().inventory, warn=warnings.append)
    assert outages.position.tolist() == [WHOLE_SLOT] and "the whole loop" in warnings[0]


def random_rows(chance, inventory):
    """Rows of every form, each with its advertiser, its slots, and the positions that it names or a count of them."""
    starts, label = all_starts(inventory.clock).tolist(), inventory.clock.label
    for _ in range(chance.randint(1, 7)):
        billboard, first = (
            chance.randrange(4),
            chance.randrange(46, 53) if inventory.clock.calendar else chance.randrange(24),
        )
        loop, length = int(inventory.billboards.loop[billboard]), chance.choice([1, 1, 2, 4])
        times = [starts[(first + step) % len(starts)] for step in range(length + 1)]
        row = dict.fromkeys(["billboard_id", "start", "end", "position", "share"])
        row["advertiser_id"] = chance.choice("abc")
        if length == 1:
            row["billboard_id"] = inventory.slot_id(billboard, times[0])
        else:
            row |= {
                "billboard_id": inventory.billboards.ids[billboard],
                "start": label(times[0]),
                "end": label(times[-1]),
            }
        number, form = chance.randint(1, loop), chance.choice(["id", "column", "share", "share", "whole"])
        if form == "share":
            row["share"] = chance.choice([f"{number}/{loop}", f"{number / loop:.2f}", f"{number / loop:.1%}"])
            wanted = number if number < loop else set(range(loop))
        elif form == "whole":
            wanted = set(range(loop))
        else:
            row |= (
                {"billboard_id": f"{row['billboard_id']}#{number}"}
                if form == "id" and length == 1
                else {"position": str(number)}
            )
            wanted = {number - 1}
        yield row, [(billboard, start) for start in times[:-1]], wanted


@pytest.mark.parametrize("clock", [DAILY, CALENDAR], ids=["daily", "calendar"])
def test_the_reader_agrees_with_counting_row_by_row(clock, monkeypatch):
    monkeypatch.setattr(slot_rows, "_BATCH_ROWS", 3)
    dataset, chance, outcomes = looped_town(clock), random.Random(5), Counter()
    inventory, brief = dataset.inventory, brief_for(dataset)
    for _ in range(150):
        rows = list(random_rows(chance, inventory))
        named, held, in_slot = [], Counter(), Counter()
        for row, slots, wanted in rows:
            owner, count = "abc".index(row["advertiser_id"]), wanted if isinstance(wanted, int) else len(wanted)
            for slot in slots:
                held[(*slot, owner)] += count
                in_slot[slot] += count
                named += [] if isinstance(wanted, int) else [(*slot, position, owner) for position in wanted]
        sold_twice = len({one[:3] for one in named}) < len(named)
        fits = not sold_twice and all(count <= inventory.billboards.loop[slot[0]] for slot, count in in_slot.items())
        outcomes[fits] += 1
        table = [row for row, _, _ in rows]
        if not fits:
            with pytest.raises(InputError, match="sold twice" if sold_twice else "beyond its loop"):
                read_allocation(table, inventory, brief)
            continue
        found = read_allocation(table, inventory, brief)
        got = list(zip(found.billboard, found.start, found.position, found.owner, strict=True))
        assert set(named) <= set(got) and len({one[:3] for one in got}) == len(got)
        assert Counter((billboard, start, owner) for billboard, start, _, owner in got) == held
        assert (found.position < inventory.billboards.loop[found.billboard]).all()
    assert min(outcomes[True], outcomes[False]) >= 10


@pytest.fixture
def mall():
    """Every screen is open from 09:00 to 11:00."""
    hours = tuple((day * 1440 + 540, day * 1440 + 660) for day in range(7))
    return with_billboards(looped_town(CALENDAR), openings=(Opening(hours),))


@pytest.mark.parametrize(
    "text",
    [
        f"{BOOKINGS} \n a,S2,2024-11-04T00:00,2024-11-06T00:00,",
        f"{BOOKINGS} \n a,N1,2024-11-04T08:00,2024-11-05T12:00,1/6",
        "advertiser_id,billboard_id,days \n a,S2,Mon-Tue",
    ],
)
def test_a_span_takes_only_its_open_slots(read, mall, text):
    times = [re.search("@(.{16})", position)[1] for position in read(text, mall)]
    assert times == [f"2024-11-{day}T{hour}:00" for day in ("04", "05") for hour in ("09", "10")]


@pytest.mark.parametrize(
    "text", [f"{BY_ID} \n S2@2024-11-04T08:00,a,,", f"{BOOKINGS} \n a,N1,2024-11-04T12:00,2024-11-04T18:00,1/6"]
)
def test_a_row_without_an_open_slot_is_refused(read, mall, text):
    with pytest.raises(InputError, match="its screen is closed then"):
        read(text, mall)
