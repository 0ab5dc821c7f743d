"""Bookings in the form that ad operations enter them: a date range, days of the week, hours and a share of the loop.

A row stands for every slot that lies within its dates, days and hours by the local clock. So hours end at midnight,
and an hour that the clocks repeat counts both times, unless the row has an offset from UTC.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.allocation import SlotHoldings
from slotwise.model.clock import DAY_MINUTES, day_of
from slotwise.model.delivery import Delivery
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.tables.readers.recurring_rows import WallTimes
from slotwise.wording import clock_text, days_text

_WHOLE_WEEK = 2**7 - 1
"""Sets of weekdays have a bit for each, with Monday lowest."""
_BOOKED = ["owner", "billboard", "positions", "offset"]
"""What the slots of one row have in common. The offset is null unless the row needs one."""


def recurring_bookings(delivery: Delivery) -> pl.DataFrame:
    """The numbers `owner` and `billboard`, and then the columns of the playout file from `start_date` on."""
    billboards = delivery.inventory.billboards
    rows = recurring_rows(delivery.inventory, delivery.holdings, delivery.time, delivery.impressions)
    loop = pl.Series(billboards.loop).gather(rows["billboard"])
    return rows.select(
        pl.exclude("positions", "slots", "influence"),
        pl.lit(rows["positions"] / loop).alias("share"),
        *([pl.lit(loop).alias("loop")] if billboards.have_loops else []),
        "slots",
        "influence",
    )


def recurring_rows(
    inventory: Inventory, holdings: SlotHoldings, time: Ints | Longs, impressions: Floats
) -> pl.DataFrame:
    """The same with `positions` in place of a share. The holdings are in order, and the other arrays are by holding."""
    assert inventory.clock
    is_dated, times = inventory.clock.calendar, WallTimes(inventory.clock, SlotGrid(inventory).starts)
    spans = _spans_by_day(holdings, time, impressions, times).sort(*_BOOKED, "opens", "closes", "day")
    is_new = spans.select(pl.any_horizontal(_differs(*_BOOKED, "opens", "closes"))).to_series()
    weekday = (spans["day"] + day_of(0).weekday()) % 7
    spans = spans.with_columns(
        range=np.fromiter(_date_ranges(is_new.to_list(), spans["day"].to_list()), np.int64, len(spans)),
        weekday=pl.Series(1 << weekday.to_numpy()) if is_dated else _WHOLE_WEEK,
    )
    totals = pl.col("slots", "influence").sum()
    ranges = spans.group_by("range", maintain_order=True).agg(
        pl.col(*_BOOKED, "opens", "closes").first(),
        totals,
        first=pl.col("day").first(),
        last=pl.col("day").last(),
        weekdays=pl.col("weekday").bitwise_or(),
    )
    clock = pl.Series(map(clock_text, range(DAY_MINUTES + 1)))
    week = pl.Series("days", [days_text(day for day in range(7) if bits >> day & 1) for bits in range(_WHOLE_WEEK + 1)])
    rows = (
        ranges.with_columns(hours=clock.gather(ranges["opens"]) + "-" + clock.gather(ranges["closes"]))
        .group_by(*_BOOKED, "first", "last", "weekdays", maintain_order=True)
        .agg(pl.col("hours").str.join(";"), pl.col("opens").first(), totals)
        .sort("owner", "billboard", "first", "opens", "last", "weekdays", "positions", "offset")
    )
    offsets = {offset: _offset_text(offset) for offset in rows["offset"].drop_nulls().unique()}
    return rows.select(
        "owner",
        "billboard",
        *(
            (pl.col(day) if is_dated else pl.when(False).then(day)).cast(pl.Date).alias(name)
            for day, name in (("first", "start_date"), ("last", "end_date"))
        ),
        pl.lit(week.gather(rows["weekdays"])),
        "hours",
        *([pl.col("offset").replace_strict(offsets, default=None).alias("utc_offset")] if offsets else []),
        "positions",
        pl.col("slots").cast(pl.Int64),
        "influence",
    )


def _offset_text(seconds: int) -> str:
    return f"UTC{'-' if seconds < 0 else '+'}{clock_text(abs(seconds) // 60)}"


def _spans_by_day(holdings: SlotHoldings, time: Ints | Longs, impressions: Floats, times: WallTimes) -> pl.DataFrame:
    """A row for each unbroken stretch of one day's clock in which an advertiser has equally many positions."""
    slots = pl.DataFrame(
        {
            "owner": holdings.owner,
            "billboard": holdings.billboard,
            "positions": holdings.positions.astype(np.int32),
            "place": times.place[time],
            "time": time,
            "influence": impressions,
        }
    ).with_columns(offset=pl.lit(None, pl.Int64))
    if len(repeated := np.flatnonzero((times.passes > 1)[time])):
        held = slots[repeated].select(pl.len().over("owner", "billboard", "positions", "place")).to_series()
        partly = repeated[held.to_numpy() < times.passes[time[repeated]]]
        slots = slots.with_columns(slots["offset"].scatter(partly, times.offset[time[partly]]))
        slots = slots.sort(*_BOOKED, "place", "time")
    time = slots["time"].to_numpy()
    begins = slots.select(pl.any_horizontal(_differs(*_BOOKED), pl.col("place").diff() > 1)).to_series().to_numpy()
    first = np.flatnonzero(begins | (np.diff(times.day[time], prepend=-1) != 0))
    size: Longs = np.diff(first, append=len(time))
    return slots[first].select(
        *_BOOKED,
        day=times.day[time[first]],
        opens=times.opens[time[first]],
        closes=times.closes[time[first + size - 1]],
        slots=size,
        influence=np.add.reduceat(slots["influence"].to_numpy(), first),
    )


def _date_ranges(is_new: list[bool], days: list[int]) -> Iterator[int]:
    """Number the ranges of each series of ascending days. Within a range, a weekday is always or never booked."""
    number, booked, skipped, before = -1, 0, 0, 0
    for begins, day in zip(is_new, days, strict=True):
        booked |= 1 << day % 7
        if not begins:
            for between in range(before + 1, min(day, before + 8)):
                skipped |= 1 << between % 7
        if begins or booked & skipped:
            number, booked, skipped = number + 1, 1 << day % 7, 0
        before = day
        yield number


def _differs(*columns: str) -> pl.Expr:
    """By row: whether each of these columns differs from the row before."""
    return pl.col(*columns).ne_missing(pl.col(*columns).shift())
