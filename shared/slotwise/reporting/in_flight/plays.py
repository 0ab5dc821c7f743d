"""What a plan's play logs cover, which screens were dark, and which plays do not count."""

from datetime import date

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Floats, Ints, Longs
from slotwise.model.clock import Clock, day_of, local_times, slot_ends
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.play_log import numbers_in
from slotwise.reporting.in_flight.airing import Airing, Fate


class SecondsPlayed(Answer):
    """For how long a campaign was on screen."""

    advertiser_id: str
    """The campaign, as the logs name it."""
    seconds: float
    """Those of all such plays."""


class UnreportedScreen(Answer):
    """A screen that the logs lack on days which they cover for others."""

    billboard_id: str
    """Its id."""
    days: tuple[date, ...]
    """Those on which it had bookings. They count as played to plan."""


class DarkScreen(Answer):
    """A screen with booked slots in which, by its own log, none of its bookings was played."""

    billboard_id: str
    """Its id."""
    days: tuple[date, ...]
    """Those with such slots."""
    hours: float
    """The length of those slots together."""
    impressions: float
    """What their bookings lost."""
    advertisers: tuple[str, ...]
    """The ids of the campaigns that were booked in them."""


class PlayLogFigures(Answer):
    """What the play logs cover. The campaigns with the most seconds come first."""

    days: tuple[date, ...]
    """The days that the logs cover, for any screen."""
    dark_billboards: tuple[DarkScreen, ...]
    """The screens that were dark, those that lost the most impressions first."""
    unreported_billboards: tuple[UnreportedScreen, ...]
    """The screens that have not reported on some of those days."""
    unknown_advertisers: tuple[SecondsPlayed, ...]
    """The logs' campaigns that are not in the book."""
    unknown_billboards: tuple[str, ...]
    """The logs' screens that are not in the dataset."""
    not_credited: tuple[SecondsPlayed, ...]
    """The plays of the book's campaigns outside their terms or scopes."""


def play_log_figures(plan: Plan, airing: Airing) -> PlayLogFigures | None:
    """None if the plan has no log."""
    past, flight, inventory = plan.past, plan.brief.flight, plan.dataset.inventory
    if not (past and flight and (log := flight.played) and (clock := inventory.clock)):
        return None
    is_unknown = past.log_advertisers[log.advertiser] < 0
    unknown_seconds = log.share[is_unknown] * _lengths(clock, log.start[is_unknown])
    outside = past.played.rows(~past.is_within_terms(past.played))
    outside_seconds = outside.positions / inventory.billboards.loop[outside.billboard] * _lengths(clock, outside.start)
    has_plays = np.bincount(log.billboard, minlength=len(log.billboard_ids)) > 0
    strange = np.flatnonzero(has_plays & (numbers_in(log.billboard_ids, inventory.billboards.ids) < 0))
    return PlayLogFigures(
        days=tuple(map(day_of, log.days.tolist())),
        dark_billboards=_dark_screens(plan, airing, clock),
        unreported_billboards=tuple(
            UnreportedScreen(billboard_id=name, days=tuple(days)) for name, days in past.unreported.items()
        ),
        unknown_advertisers=_seconds_by_name(log.advertiser_ids, log.advertiser[is_unknown], unknown_seconds),
        unknown_billboards=tuple(log.billboard_ids[at] for at in strange.tolist()),
        not_credited=_seconds_by_name(plan.brief.book.ids, outside.owner, outside_seconds),
    )


def _dark_screens(plan: Plan, airing: Airing, clock: Clock) -> tuple[DarkScreen, ...]:
    """An option need not be played, so its bookings make no screen dark."""
    booked, time, book = plan.delivery.holdings, plan.delivery.time, plan.brief.book
    has_plays = np.zeros(SlotGrid(plan.dataset.inventory).shape, np.bool_)
    was_played = np.isin(airing.fate, (Fate.SHOWN, Fate.IN_PART))
    has_plays[booked.billboard[was_played], time[was_played]] = True
    dark = np.flatnonzero(airing.is_unplayed & ~has_plays[booked.billboard, time] & ~book.options()[booked.owner])
    dark = dark[np.argsort(booked.billboard[dark], kind="stable")]
    screens, first = np.unique(booked.billboard[dark], return_index=True)

    def screen(billboard: int, rows: Longs) -> DarkScreen:
        starts = np.unique(booked.start[rows])
        return DarkScreen(
            billboard_id=plan.dataset.inventory.billboards.ids[billboard],
            days=tuple(map(day_of, np.unique(local_times(clock, starts)[0]).tolist())),
            hours=_lengths(clock, starts).sum() / 3600,
            impressions=airing.unplayed[rows].sum(),
            advertisers=tuple(book.ids[owner] for owner in np.unique(booked.owner[rows]).tolist()),
        )

    return tuple(sorted(map(screen, screens.tolist(), np.split(dark, first[1:])), key=lambda one: -one.impressions))


def _lengths(clock: Clock, starts: Longs) -> Longs:
    """The seconds of the slots with these starts."""
    distinct, which = np.unique(starts, return_inverse=True)
    return (slot_ends(clock, distinct) - distinct)[which]


def _seconds_by_name(names: tuple[str, ...], who: Ints, seconds: Floats) -> tuple[SecondsPlayed, ...]:
    total = np.bincount(who, seconds, len(names))
    order = np.argsort(-total, kind="stable")
    return tuple(SecondsPlayed(advertiser_id=names[at], seconds=total[at]) for at in order if total[at])
