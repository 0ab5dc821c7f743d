"""Speculative repair and polishing, which spread a large market's work over many steps.

A *trial* tries one change, and most trials fail. So every step starts from the same plan and tries its share of them.
One further step then adopts the changes that succeeded, and makes those again that no longer apply.
"""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.polish import costly_demand, rebuild
from slotwise.arrays import Arrays, Bools, Ints, Longs

_CLEARLY_LESS = 1 - 1e-6
"""Running totals drift by rounding, so a breach can seem smaller though no cell has moved."""


class TrialKind(IntEnum):
    PACE = 0
    """Bring a demand that is met within its bands."""
    ADMIT = 1
    """Meet a demand that is short."""
    REBUILD = 2
    """Clear a demand and some that compete with it, and deal to them again."""


class CellChange(NamedTuple):
    """What a successful trial did."""

    kind: TrialKind
    demand: int
    cells: Longs
    before: Ints
    after: Ints


def repair_candidates(admitter: Admitter, is_paced: Bools) -> dict[TrialKind, Longs]:
    """The demands that are worth a trial of each kind, the most promising first."""
    met, breaches = admitter.schedule.met(), admitter.schedule.breaches()
    order = np.argsort(breaches, kind="stable")
    return {
        TrialKind.PACE: order[(is_paced & met & (breaches > 0))[order]],
        TrialKind.ADMIT: np.array(admitter.by_priority(~met), np.int64),
    }


def costly_demands(admitter: Admitter, most: int) -> Iterator[int]:
    return (costly_demand(admitter) for _ in range(most))


def run_trials(admitter: Admitter, kind: TrialKind, demands: Iterator[int], work: float, deadline: float) -> Arrays:
    """Try these demands in turn, for about this much work. Returns the changes that succeeded, one after another."""
    schedule, changes = admitter.schedule, []
    owner, most_work = schedule.ledger.owner.copy(), schedule.work + work
    for demand in itertools.takewhile(lambda _: time.monotonic() < deadline, demands):
        started = schedule.work
        if _kept_if_better(admitter, kind, demand, partial(_make, admitter, kind, demand)):
            cells = np.flatnonzero(owner != schedule.ledger.owner)
            changes.append(CellChange(kind, demand, cells, owner[cells], schedule.ledger.owner[cells]))
            owner[cells] = changes[-1].after
        if schedule.work + (schedule.work - started) / 2 >= most_work:
            break
    moves = [np.array([change.cells, change.before, change.after], np.int32) for change in changes]
    return {
        "trials": np.array([(kind, change.demand, len(change.cells)) for change in changes], np.int64).reshape(-1, 3),
        "moves": np.concatenate([np.zeros((3, 0), np.int32), *moves], axis=1),
    }


def adopt(admitter: Admitter, outputs: Sequence[Arrays], work: float, deadline: float) -> bool:
    """Apply what `run_trials` found in each step, wherever it still helps. Returns whether the plan changed.

    A change is made again, for up to this much work in all, if its cells have gone or may lie beside a new rival.
    """
    schedule, has_changed = admitter.schedule, False
    most_work = schedule.work + work
    for output in outputs:
        is_as_tried = not has_changed
        for change in _changes(output):
            kind, demand = change.kind, change.demand
            has_rivals = (schedule.market.orders.group[change.after[change.after >= 0]] >= 0).any()
            applies = is_as_tried or (not has_rivals and (schedule.ledger.owner[change.cells] == change.before).all())
            if applies and _kept_if_better(admitter, kind, demand, partial(_apply, admitter, change)):
                has_changed = True
                continue
            is_as_tried = False
            if schedule.work < most_work and time.monotonic() < deadline:
                has_changed |= _kept_if_better(admitter, kind, demand, partial(_make, admitter, kind, demand))
    return has_changed


def _changes(output: Arrays) -> Iterator[CellChange]:
    parts = np.split(output["moves"], np.cumsum(output["trials"][:, 2]), axis=1)
    for (kind, demand, _), (cells, before, after) in zip(output["trials"].tolist(), parts, strict=False):
        yield CellChange(TrialKind(kind), demand, cells.astype(np.int64), before, after)


def _make(admitter: Admitter, kind: TrialKind, demand: int) -> None:
    if kind == TrialKind.PACE:
        admitter.restore_pacing((np.arange(len(admitter.schedule.market)) == demand) & admitter.schedule.met())
    elif kind == TrialKind.REBUILD:
        rebuild(admitter, demand)
    elif not admitter.schedule.met()[demand]:
        admitter.admit(demand, admitter.outranked_by(demand))


def _apply(admitter: Admitter, change: CellChange) -> None:
    admitter.schedule.assign(change.cells, change.after)
    admitter.repairer.keep_min_screens()


def _kept_if_better(admitter: Admitter, kind: TrialKind, demand: int, change: Callable[[], None]) -> bool:
    """Pacing must lessen its breach, with nobody more short or in breach. Other trials must lower the objective."""
    schedule = admitter.schedule
    before, was_met, breaches = schedule.objective(), schedule.met(), schedule.breaches()
    with schedule.attempt() as attempt:
        change()
        if kind == TrialKind.PACE:
            now = schedule.breaches()
            spares_others = np.count_nonzero(now[was_met]) <= np.count_nonzero(breaches[was_met])
            attempt.keep = bool(
                now[demand] < _CLEARLY_LESS * breaches[demand] and spares_others and schedule.met()[was_met].all()
            )
        else:
            attempt.keep = schedule.objective().beats(before, admitter.least_saving)
    return attempt.keep
