"""What a plan's play logs cover, and which of their plays do not count. The fields' names are the keys of the JSON."""

from dataclasses import dataclass

import numpy as np

from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.clock import Clock, day_of, slot_ends
from slotwise.model.in_flight.past import numbers_in
from slotwise.model.plan import Plan


@dataclass(frozen=True)
class SecondsPlayed:
    """For how long a campaign was on screen."""

    advertiser_id: str
    seconds: float


@dataclass(frozen=True)
class PlayLogFigures:
    """The campaigns with the most seconds come first."""

    days: tuple[str, ...]
    unknown_advertisers: tuple[SecondsPlayed, ...]
    """The log's campaigns that are not in the book."""
    unknown_billboards: tuple[str, ...]
    """The log's screens that are not in the dataset."""
    not_credited: tuple[SecondsPlayed, ...]
    """The plays of the book's campaigns outside their terms or scopes."""


def play_log_figures(plan: Plan) -> PlayLogFigures | None:
    """None if the plan has no log."""
    past, flight, inventory = plan.past, plan.brief.flight, plan.dataset.inventory
    if not (past and flight and (log := flight.played) and (clock := inventory.clock)):
        return None
    unknown, outside = past.log_advertisers[log.advertiser] < 0, past.played.rows(~past.is_within_terms(past.played))
    share_outside = outside.positions / inventory.billboards.loop[outside.billboard]
    has_plays = np.bincount(log.billboard, minlength=len(log.billboard_ids)) > 0
    strange = np.flatnonzero(has_plays & (numbers_in(log.billboard_ids, inventory.billboards.ids) < 0))
    return PlayLogFigures(
        tuple(day_of(day).isoformat() for day in log.days.tolist()),
        _seconds_by_name(
            log.advertiser_ids, log.advertiser[unknown], log.share[unknown] * _lengths(clock, log.start[unknown])
        ),
        tuple(log.billboard_ids[at] for at in strange.tolist()),
        _seconds_by_name(plan.brief.book.ids, outside.owner, share_outside * _lengths(clock, outside.start)),
    )


def _lengths(clock: Clock, starts: Longs) -> Longs:
    """The seconds of the slots with these starts."""
    distinct, which = np.unique(starts, return_inverse=True)
    return (slot_ends(clock, distinct) - distinct)[which]


def _seconds_by_name(names: tuple[str, ...], who: Ints, seconds: Floats) -> tuple[SecondsPlayed, ...]:
    total = np.bincount(who, seconds, len(names))
    return tuple(
        SecondsPlayed(names[at], float(total[at])) for at in np.argsort(-total, kind="stable").tolist() if total[at]
    )
