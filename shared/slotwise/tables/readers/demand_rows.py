"""The demands in the rows of a book: their scopes, goals and amounts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats
from slotwise.errors import Code
from slotwise.model.demands import GOALS, Demands, Goal
from slotwise.model.inventory import Scope
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.qualifiers import scale_of
from slotwise.tables.readers.book_columns import BookColumns
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.table import Table
from slotwise.wording import listed

LARGEST = 1e15
"""Above this, a float no longer holds every whole number with room to add them up."""
_SMALLEST_DEMAND = 1e-12
"""Regret divides by the demand, so a smaller one would swamp every other figure."""


class DemandRow(NamedTuple):
    """One demand, and where the table states it."""

    row: int
    written: str
    """The scope, as the user wrote it: in a cell of the long form, or as a header of the wide form."""
    scope: Scope
    goal: Goal | None
    """None if the row's goal could not be read."""
    amount: float


def read_demands(
    table: Table,
    columns: BookColumns,
    zones: ZoneNames,
    goals: Sequence[Goal | None],
    screen_zones: Mapping[int, Scope],
) -> Iterator[DemandRow]:
    """`goals` has one for each row of the table.

    `screen_zones` has the zones of the screens that a row lists, which are its scope if it names none.
    """
    read_form = _wide if columns.demands else _long
    return read_form(table, columns, zones, goals, screen_zones)


def demand_table(by_advertiser: Sequence[Sequence[DemandRow]]) -> Demands:
    """The demands in order of advertiser and first zone."""
    rows = [demand for own in by_advertiser for demand in sorted(own, key=lambda demand: demand.scope)]
    scopes = {scope: number for number, scope in enumerate(sorted({demand.scope for demand in rows}))}
    return Demands(
        advertiser=np.repeat(np.arange(len(by_advertiser), dtype=np.int32), [len(own) for own in by_advertiser]),
        scope=np.array([scopes[demand.scope] for demand in rows], np.int32),
        goal=np.array([GOALS.index(demand.goal) for demand in rows], np.int32),
        amount=np.array([demand.amount for demand in rows], np.float64),
        stake=np.zeros(len(rows)),
        scopes=tuple(scopes),
    )


def _wide(
    table: Table,
    columns: BookColumns,
    zones: ZoneNames,
    goals: Sequence[Goal | None],
    screen_zones: Mapping[int, Scope],
) -> Iterator[DemandRow]:
    is_unmarked = _have_goal(goals, "takeover")
    for scope, column in columns.demands.items():
        amounts = _amounts(table, column, goals, is_zone=zones.header_scope(column) is not None)
        is_unmarked &= np.isnan(amounts)
        for row in np.flatnonzero(amounts > 0).tolist():
            yield DemandRow(row, column, scope, goals[row], float(amounts[row]))
    for row in np.flatnonzero(is_unmarked).tolist():
        if implied := screen_zones.get(row, (0,) if len(zones.names) == 1 else ()):
            yield DemandRow(row, zones.name(implied), implied, goals[row], 1.0)
        elif row not in table.rejected:
            cause = "the takeover does not say where; put an x in a zone's column, or list its screens"
            table.reject(row, cause, Code.MISSING, columns.campaign["goal"])


def _long(
    table: Table,
    columns: BookColumns,
    zones: ZoneNames,
    goals: Sequence[Goal | None],
    screen_zones: Mapping[int, Scope],
) -> Iterator[DemandRow]:
    is_takeover = _have_goal(goals, "takeover")
    if columns.demand:
        amounts = _amounts(table, columns.demand, goals)
    else:
        amounts = np.full(len(table), np.nan)
        needs_one = np.flatnonzero(~is_takeover & ~_have_goal(goals, None))
        table.reject_all(needs_one, "it is no takeover, and there is no demand column", Code.MISSING, "demand")
    amounts = np.where(np.isnan(amounts), is_takeover, amounts)
    written = as_ids(table.cells[columns.zone]).fill_null("").to_list() if columns.zone else [""] * len(table)
    only_zone = (0,) if len(zones.names) == 1 and not columns.zone else ()
    found = {name: zones.scope(name) for name in set(written) if name}
    causes = {name: zones.unknown(name) for name, scope in found.items() if scope is None}
    for row, (name, amount) in enumerate(zip(written, amounts.tolist(), strict=True)):
        if scope := found.get(name):
            yield DemandRow(row, name, scope, goals[row], amount)
        elif name:
            table.reject(row, causes[name], Code.UNKNOWN, columns.zone)
        elif implied := screen_zones.get(row, only_zone):
            yield DemandRow(row, zones.name(implied), implied, goals[row], amount)
        elif amount and not _has_bad_screens(table, columns, row):
            column = columns.zone or columns.campaign["screens"]
            table.reject(row, f"{column} is empty", Code.MISSING, column)


def _has_bad_screens(table: Table, columns: BookColumns, row: int) -> bool:
    return any(fault.field == columns.campaign.get("screens") for fault in table.rejected.get(row, ()))


def _have_goal(goals: Sequence[Goal | None], *wanted: Goal | None) -> Bools:
    return np.array([goal in wanted for goal in goals], np.bool_)


def without_overlap(
    table: Table, zone_column: str | None, name: str, demands: list[DemandRow], zones: ZoneNames
) -> Iterator[DemandRow]:
    """One advertiser's demands above 0. A scope that is repeated, or shares a zone with an earlier one, is rejected."""
    of_scope: dict[Scope, DemandRow] = {}
    of_zone: dict[int, DemandRow] = {}
    for demand in demands:
        if (first := of_scope.setdefault(demand.scope, demand)) is not demand:
            cause = f"duplicate demand of {name!r} in {demand.written}, first at {table.place(first.row)}"
            table.reject(demand.row, cause, Code.DUPLICATE, zone_column)
        elif demand.amount > 0 and (shared := [zone for zone in demand.scope if zone in of_zone]):
            others = dict.fromkeys(of_zone[zone] for zone in shared)
            named = [one.written + (f" ({table.place(one.row)})" if one.row != demand.row else "") for one in others]
            cause = (
                f"the scope {demand.written} of {name!r} overlaps {listed(named)}, "
                f"in {listed([zones.names[zone] for zone in shared])}; a zone can be in only one of its scopes"
            )
            table.reject(demand.row, cause, Code.CONFLICT, zone_column or demand.written)
        elif demand.amount > 0:
            of_zone.update(dict.fromkeys(demand.scope, demand))
            yield demand


def scaled(values: Floats, column: str) -> Floats:
    """With the thousands or millions that the header names. Rounding keeps 1.1 thousands at 1,100."""
    return values if scale_of(column) == 1 else (values * scale_of(column)).round(6)


def _amounts(table: Table, column: str, goals: Sequence[Goal | None], is_zone: bool = False) -> Floats:
    """A column of demands, with NaN for an empty cell."""
    is_share = _have_goal(goals, "share")
    is_audience = _have_goal(goals, "reach", "impressions")
    label = column if "demand" in column.casefold() else f"the demand in {column}"
    texts = table.text(column)
    has_sign = np.array([text.endswith("%") for text in texts], np.bool_)
    demand = table.numbers(column, required=False, most=LARGEST)
    # The K of a zone called `Terminal K` stands for no thousands.
    demand = demand if is_zone else scaled(demand, column)

    def reject(faulty: Bools, cause: str, code: Code = Code.OUT_OF_RANGE) -> None:
        table.reject_all(np.flatnonzero(faulty), lambda row: f"{label} {cause.format(texts[row])}", code, column)

    # A share would be read as a hundredth of a person.
    advice = "for a share of voice, set the column goal to share"
    reject(has_sign & is_audience, "is {}, but must be an audience, not a share; " + advice, Code.CONFLICT)
    above_whole = is_share & (demand > 1)
    reject(above_whole & has_sign, "is {}, but a share cannot be above 100%")
    reject(above_whole & ~has_sign, "is {}, but its goal is share: write a percentage with its % sign, such as 10%")
    is_count = _have_goal(goals, "spots", "plays")
    reject(has_sign & is_count, "is {}, but must be a number, not a share; " + advice, Code.CONFLICT)
    reject(~has_sign & _have_goal(goals, "spots") & (demand % 1 > 0), "is {}, but spots are a whole number")
    is_part = _have_goal(goals, "takeover") & (demand > 0) & (demand != 1)
    reject(is_part, "is {}, but a takeover has every position and no demand; write x or 100%", Code.CONFLICT)
    reject(demand < 0, "is negative: {}")
    reject((demand > 0) & (demand < _SMALLEST_DEMAND), "is {}, which is too small to plan for; write 0 for none")
    return demand + 0.0
