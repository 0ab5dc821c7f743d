"""Warnings about input that is valid, but is probably not what the planner meant."""

import functools
import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import SupportsIndex

import numpy as np

from slotwise.arrays import Bools
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import local_time
from slotwise.model.contracts import Standing
from slotwise.model.dataset import Dataset
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import log_missed, own_influence
from slotwise.model.inventory import ANYWHERE, Inventory, Scope
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.names import folded
from slotwise.planning.rebasing import PlanRebaser
from slotwise.tables.roles import name_key
from slotwise.wording import counted, listed, number

_SHORTEST_MISSPELT = 4
"""Shorter names of groups, such as `A` and `B`, differ by one letter on purpose."""


def demand_warnings(dataset: Dataset, brief: PlanningBrief, chosen: Bools | None = None) -> list[str]:
    """Warnings about demands that no plan can meet, and about terms that match nothing, for the chosen advertisers."""
    is_known = np.isin(brief.standings, [Standing.LAPSED, Standing.CANCELLED])
    if (
        (contracts := brief.contracts)
        and (clock := dataset.inventory.clock)
        and contracts.carried.since < clock.first_day
    ):
        is_known |= (brief.ordered.sum_by_advertiser(contracts.earlier_part) > 0) & ~brief.is_live
    chosen = ~is_known if chosen is None else chosen & ~is_known
    inventory, book = dataset.inventory, brief.ordered.only(chosen)
    warnings = list(_unmeetable(dataset, brief.book.only(chosen)))
    if names := _named(book, np.setdiff1d(np.arange(len(book)), book.demands.advertiser)):
        warnings.append(f"no demand in any zone, so nothing is allocated to {names}.")
    if (clock := inventory.clock) and clock.calendar:
        first, last = clock.first_day, clock.last_day
        apart = [(one.start_date or first) > last or (one.end_date or last) < first for one in book.terms]
        if names := _named(book, np.flatnonzero(apart)):
            warnings.append(f"the dates of {names} lie outside the dataset's, which are {first} to {last}.")
    return [*warnings, *_unknown_values(inventory, book.terms), *_places(inventory, book), *_lone_groups(book)]


def replanning_warnings(brief: PlanningBrief, rebaser: PlanRebaser) -> list[str]:
    """Warnings about what new tables leave out, and about what is carried into a later period."""
    warnings, old = [], rebaser.earlier.brief
    left = brief.earlier.departed if brief.earlier else ()
    was_live = {name for name, is_live in zip(old.book.ids, old.is_live, strict=True) if is_live}
    if departed := [name for name in left if name in was_live and name not in dict(brief.lapsed)]:
        warnings.append(f"the advertisers no longer include {listed(departed)}, whose slots are freed.")
    if restored := len(rebaser.outages().beyond(brief.outages)):
        warnings.append(f"the unavailable list leaves out {counted(restored, 'earlier outage')}, now back on sale.")
    clock, old_clock = rebaser.dataset.inventory.clock, rebaser.earlier.dataset.inventory.clock
    if clock and old_clock and rebaser.is_later_period:
        gap = old_clock.last_day + timedelta(1), clock.first_day - timedelta(1)
        if gap[0] <= gap[1]:
            warnings.append(f"neither plan covers {gap[0]} to {gap[1]}, so nothing counts as delivered then.")
        if not old.flight or local_time(old_clock, old.flight.as_of).date() <= old_clock.last_day:
            warnings.append(
                "the earlier plan is not a final account, so what it still has to air is carried forward as planned. "
                "Once it is one, plan this period from it again."
            )
    return warnings


def _named(book: Book, advertisers: Iterable[SupportsIndex]) -> str:
    return listed([book.ids[advertiser] for advertiser in advertisers])


def _unmeetable(dataset: Dataset, book: Book) -> Iterator[str]:
    """Demands above all that their scopes have. A book may have hundreds of scopes, so each zone is read only once."""
    audience, demands = dataset.audience, book.demands
    supply = functools.cache(lambda zone: float(own_influence(audience.zones[zone].exposures).sum()))
    reach = functools.cache(lambda zone: dataset.max_reach((zone,), "reach"))
    missed = functools.cache(lambda zone: log_missed(audience.zones[zone].exposures))

    def joint_reach(scope: Scope) -> float:
        in_all, weight, unshared = np.zeros(audience.trajectories), np.zeros(audience.trajectories), 0.0
        for zone in scope:
            if (people := audience.zones[zone].people) is None:
                unshared += reach(zone)
            else:
                in_all[people] += missed(zone)
                weight[people] = audience.zones[zone].exposures.weight
        return unshared + float((-np.expm1(in_all) * weight).sum())

    for scope, goal, rows in demands.groups:
        if goal in POSITION_GOALS:
            continue
        needed, whose = demands.amount[rows] * MET, "the zone's" if len(scope) == 1 else "the scope's"
        if goal == "impressions":
            most = sum(map(supply, scope))
            limit = f"{whose} supply is {number(most)} impressions"
        else:
            most = max(map(reach, scope))
            if len(scope) > 1 and needed.max() > most:
                most = dataset.max_reach(scope, "reach") if dataset.is_uncertain else joint_reach(scope)
            limit = f"{whose} maximum reach is {number(most)}"
        if names := _named(book, demands.advertiser[rows][needed > most]):
            where = dataset.inventory.scope_name(scope)
            is_everywhere = len(scope) > 1 and where == ANYWHERE
            yield f"no plan can satisfy {names} {where if is_everywhere else f'in {where}'}: {limit}."


def _places(inventory: Inventory, book: Book) -> Iterator[str]:
    """Warnings about `near`, `not_near` and `within`."""
    grid, far, idle, placed = SlotGrid(inventory), [], [], []
    for advertiser, terms in enumerate(book.terms):
        if terms.near or terms.not_near:
            placed.append(advertiser)
        elif terms.within != Terms.within:
            idle.append(advertiser)
        if terms.near:
            zones = book.demands.zones_of(advertiser)
            if zones and not grid.billboards_for(zones, Terms(near=terms.near, within=terms.within)).any():
                far.append(advertiser)
    if far:
        yield (
            f"no screen in the scopes of {_named(book, far)} is close enough to a point in near, so none can be "
            "allocated. Check within, and that each latitude comes before its longitude."
        )
    if idle:
        yield f"within makes no difference to {_named(book, idle)}, without points in near or not_near."
    if placed and (unplaced := int(np.isnan(inventory.billboards.latitude).sum())):
        yield f"near and not_near keep {_named(book, placed)} off {counted(unplaced, 'screen')} without coordinates."


def _lone_groups(book: Book) -> Iterator[str]:
    """Separation groups of one campaign whose name is within one letter of another group's."""
    members: dict[str, list[int]] = {}
    for advertiser, terms in enumerate(book.terms):
        if terms.separation:
            members.setdefault(folded(terms.separation), []).append(advertiser)
    earlier: dict[tuple[str, ...], int] = {}
    for name, group in sorted(members.items(), key=lambda item: -len(item[1])):
        forms = _misspellings(name)
        if len(group) == 1 and (alike := [earlier[form] for form in forms if form in earlier]):
            own, other = book.terms[group[0]].separation, book.terms[alike[0]].separation
            yield f"{book.ids[group[0]]} is alone in the separation group {own!r}; did you mean {other!r}?"
        for form in forms:
            earlier.setdefault(form, group[0])


def _misspellings(name: str) -> list[tuple[str, ...]]:
    """Keys that two names share if they have the same digits and first letter, and one letter is wrong or missing."""
    key = name_key(name)
    shorter = [key[:at] + key[at + 1 :] for at in range(1, len(key))] if len(key) >= _SHORTEST_MISSPELT else []
    return [(form, *re.findall(r"\d+", key)) for form in (key, *shorter)]


def _unknown_values(inventory: Inventory, all_terms: tuple[Terms, ...]) -> Iterator[str]:
    known = functools.cache(lambda attribute: set(map(folded, inventory.billboards.attributes[attribute])))
    for attribute, value in sorted({condition for terms in all_terms for condition in terms.require + terms.exclude}):
        if folded(value) not in known(attribute):
            values = sorted(set(inventory.billboards.attributes[attribute]))
            yield f"no billboard has {attribute}={value}; its values are {listed([repr(v) for v in values])}."
