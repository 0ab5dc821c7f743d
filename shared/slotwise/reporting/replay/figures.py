"""The figures of a replay."""

from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from itertools import pairwise

import numpy as np

from slotwise.answers import Answer
from slotwise.forecast.estimation import counts_at
from slotwise.model.clock import day_number
from slotwise.model.demands import Goal
from slotwise.model.readings import Reading
from slotwise.network.answers import Obstacle
from slotwise.network.footprints import DatedGrid
from slotwise.network.lines import Contract, Line
from slotwise.network.replay import Replay, ReplayState, Verdict
from slotwise.network.statements import Month, MonthStatement, invoiced_in

IN_FULL = 0.995
"""An audience, a share or plays are delivered in full at this part of the goal. Spots and takeovers need all of it."""
_CHANCE_EDGES = (0.0, 0.6, 0.7, 0.8, 0.9, 0.95, 0.985, 1.01)


class LineOutcome(StrEnum):
    REFUSED = "refused"
    IN_FULL = "in full"
    SHORT = "short"
    RUNNING = "running"
    """Its flight ends after the replay."""
    CANCELLED = "cancelled"
    HELD = "held"
    """It was only held, and nobody in a replay books a hold."""


class ReplayLine(Answer):
    """One line of an enquiry."""

    line_id: str
    """Its name in the file. A name that comes again is numbered."""
    asked_on: date
    """The day on which it was asked for."""
    goal: Goal
    """What its demand counts."""
    demand: float
    """The amount that it asked for."""
    start_date: date
    """Its first day."""
    end_date: date
    """Its last day."""
    price: float
    """For the whole flight."""
    outcome: LineOutcome
    """What became of it. `in full` is 99.5% of the goal, or every position of spots or a takeover."""
    obstacle: Obstacle | None
    """Why it was refused. Null if it was taken, or if it fitted and another line of its order did not."""
    chance: float
    """The chance of delivery in full that was given when it was asked for."""
    part: float
    """What was delivered, as a multiple of its goal."""
    invoiced: float
    """By all the statements."""
    warned_on: date | None
    """The first morning on which it was at risk, or null."""


class ReplayMonth(Answer):
    """One calendar month."""

    month: str
    """Such as `2026-06`."""
    asked: float
    """The prices of all enquiries, each spread evenly over the days of its flight."""
    invoiced: float
    """The total of its statement."""
    audience: float
    """The impressions that were counted in open hours."""
    aired: float
    """Those of them that a line had."""


class ChanceGroup(Answer):
    """The lines that were booked with a similar chance and have ended, apart from spots and takeovers."""

    lines: int
    """How many there are."""
    chance: float
    """The mean of the chances that they were given."""
    in_full: int
    """How many were delivered in full."""


class ReplayFigures(Answer):
    """What past enquiries would have sold and delivered, with no sight of later days or enquiries."""

    run_id: str | None = None
    """Only for a stored run."""
    dataset: str | None
    """The dataset's name, or null if it has none."""
    first_day: date
    """That of the first enquiry."""
    last_day: date
    """The last that aired."""
    confidence: float
    """The chance with which every promise had to be kept."""
    asked: float
    """The prices of all lines."""
    booked: float
    """The prices of those that were booked."""
    invoiced: float
    """The total of all statements."""
    lines_asked: int
    """The lines of all enquiries."""
    lines_booked: int
    """Those that were booked."""
    lines_of_impressions: int
    """The booked lines of impressions whose flights have ended."""
    in_full: int
    """Those of them that were delivered in full."""
    reservations: int
    """The booked spots and takeovers whose flights have ended."""
    reservations_in_full: int
    """Those of them that were in every loop."""
    months: tuple[ReplayMonth, ...]
    """From the first in which any flight was asked for."""
    chances: tuple[ChanceGroup, ...]
    """From the lowest chance."""
    lines: tuple[ReplayLine, ...]
    """In the order in which they were asked for."""
    statements: tuple[MonthStatement, ...]
    """Each was closed on the morning after its month."""
    solve_seconds: float | None = None
    """How long the replay took, without start-up or compilation."""
    readings: tuple[Reading, ...] = ()
    """What was understood of the enquiries."""


def replay_figures(replay: Replay, end: ReplayState, dataset: str | None, readings: Sequence[Reading]) -> ReplayFigures:
    assert end.network
    contracts, invoiced = end.network.contracts, invoiced_in(end.statements)
    lines = [
        _line(line, enquiry.asked_on, end.verdicts[line.id], contracts.get(line.id), replay.last_day).model_copy(
            update={"invoiced": float(invoiced[line.id].amount) if line.id in invoiced else 0.0}
        )
        for enquiry in sorted(replay.enquiries, key=lambda one: one.asked_on)
        for line in enquiry.lines
    ]
    booked = [one for one in lines if one.outcome not in (LineOutcome.REFUSED, LineOutcome.HELD)]
    ended = [one for one in booked if one.outcome in (LineOutcome.IN_FULL, LineOutcome.SHORT)]
    reservations = [one for one in ended if contracts[one.line_id].line.is_reservation]
    of_impressions = [one for one in ended if one.goal == "impressions"]
    first_month = str(Month.of(min(min(one.start_date for one in lines), replay.last_day)))
    statements = tuple(one for one in end.statements if one.month >= first_month)
    return ReplayFigures(
        dataset=dataset,
        first_day=replay.first_day,
        last_day=replay.last_day,
        confidence=replay.settings.confidence,
        asked=sum(one.price for one in lines),
        booked=sum(one.price for one in booked),
        invoiced=float(sum(one.total for one in statements)),
        lines_asked=len(lines),
        lines_booked=len(booked),
        lines_of_impressions=len(of_impressions),
        in_full=_in_full(of_impressions),
        reservations=len(reservations),
        reservations_in_full=_in_full(reservations),
        months=tuple(_month(replay, one, lines, list(contracts.values())) for one in statements),
        chances=tuple(_chances([one for one in ended if not contracts[one.line_id].line.is_reservation])),
        lines=tuple(lines),
        statements=statements,
        readings=tuple(readings),
    )


def _in_full(lines: Sequence[ReplayLine]) -> int:
    return sum(one.outcome is LineOutcome.IN_FULL for one in lines)


def _line(line: Line, asked_on: date, verdict: Verdict, contract: Contract | None, last_day: date) -> ReplayLine:
    terms, part = line.terms, contract.delivered / contract.promised if contract else 0.0
    assert terms.start_date and terms.end_date
    if not contract:
        outcome = LineOutcome.REFUSED
    elif terms.hold_until:
        outcome = LineOutcome.HELD
    elif contract.live_days != line.flight:
        outcome = LineOutcome.CANCELLED
    elif terms.end_date > last_day:
        outcome = LineOutcome.RUNNING
    else:
        is_met = contract.part_of_goal(contract.delivered) >= (1 if line.is_reservation else IN_FULL)
        outcome = LineOutcome.IN_FULL if is_met else LineOutcome.SHORT
    return ReplayLine(
        line_id=line.id,
        asked_on=asked_on,
        goal=line.goal,
        demand=line.amount,
        start_date=terms.start_date,
        end_date=terms.end_date,
        price=float(line.price),
        outcome=outcome,
        obstacle=verdict.obstacle,
        chance=verdict.chance,
        part=part,
        invoiced=0.0,
        warned_on=verdict.warned_on,
    )


def _month(
    replay: Replay, statement: MonthStatement, lines: Sequence[ReplayLine], contracts: Sequence[Contract]
) -> ReplayMonth:
    whole = Month(*map(int, statement.month.split("-"))).days
    days = range(max(whole.start, day_number(replay.first_day)), min(whole.stop, day_number(replay.last_day) + 1))
    grid = DatedGrid(replay.inventory, days)

    def asked(line: ReplayLine) -> float:
        first, stop = day_number(line.start_date), day_number(line.end_date) + 1
        return line.price * max(min(stop, days.stop) - max(first, days.start), 0) / (stop - first)

    aired = (sums for contract in contracts for day, sums in contract.aired.items() if day in days)
    return ReplayMonth(
        month=statement.month,
        asked=sum(map(asked, lines)),
        invoiced=float(statement.total),
        audience=float(np.nansum(counts_at(replay.history, grid.starts) * grid.is_open)),
        aired=sum(sums.impressions - sums.estimated for sums in aired),
    )


def _chances(lines: Sequence[ReplayLine]) -> Iterator[ChanceGroup]:
    for low, high in pairwise(_CHANCE_EDGES):
        if group := [one for one in lines if low <= one.chance < high]:
            yield ChanceGroup(
                lines=len(group), chance=sum(one.chance for one in group) / len(group), in_full=_in_full(group)
            )
