"""The screens as the engine's inventory, and their rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from slotwise.limits import Limit
from slotwise.model.clock import Clock
from slotwise.model.events import Event
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.model.opening import Opening
from slotwise.network.rate_card import RateCard
from slotwise.network.state import Network
from slotwise_web.accounts.models import User
from slotwise_web.history.services import record
from slotwise_web.network.book import locked
from slotwise_web.network.models import NetworkRow
from slotwise_web.problems import not_found
from slotwise_web.screens.models import AudienceEvent, Screen

SLOT_SECONDS = 3600
LARGEST_RATE = 1e9
MOST_SCREENS = Limit(10_000, "screens")


def all_screens() -> list[Screen]:
    return list(Screen.objects.order_by("number"))


def screen_named(name: str) -> Screen:
    if not (screen := Screen.objects.filter(name=name).first()):
        raise not_found("screen")
    return screen


def inventory_of(row: NetworkRow, screens: Sequence[Screen]) -> Inventory:
    """Its clock has only today."""
    assert row.timezone
    zones = {name: at for at, name in enumerate(sorted({screen.zone for screen in screens}))}
    attributes = sorted({name for screen in screens for name in screen.attributes})
    openings = [Opening(tuple(map(tuple, one.opening_hours)), one.live_from, one.live_until) for one in screens]
    distinct = {opening: at for at, opening in enumerate(dict.fromkeys(openings))}
    billboards = Billboards(
        ids=tuple(screen.name for screen in screens),
        zone=np.array([zones[screen.zone] for screen in screens], np.int32),
        latitude=np.array([screen.latitude for screen in screens], np.float64),
        longitude=np.array([screen.longitude for screen in screens], np.float64),
        attributes={name: tuple(screen.attributes.get(name, "") for screen in screens) for name in attributes},
        loop=np.array([screen.loop or row.loop for screen in screens], np.int32),
        spot_seconds=np.array([screen.spot_seconds for screen in screens], np.float64),
        openings=tuple(distinct),
        opening=np.array([distinct[opening] for opening in openings], np.int32),
    )
    return Inventory(tuple(map(Zone, zones)), billboards, Clock(row.timezone, SLOT_SECONDS, True, row.today, row.today))


def rate_card(network: Network) -> RateCard:
    """Today's rates for the screens that this book has."""
    screens = Screen.objects.filter(number__lt=len(network.inventory.billboards.ids)).order_by("number")
    return RateCard(*np.array(screens.values_list("rate_cpm", "rate_weekly"), np.float64).T)


def change_rates(by: User, name: str, rates: dict[str, float | None]) -> Screen:
    with locked():
        screen = screen_named(name)
        before = facts_of(screen)
        for field, rate in rates.items():
            setattr(screen, field, rate)
        screen.save()
        record(by, "screen", name, "changed", before, facts_of(screen))
    return screen


def facts_of(screen: Screen) -> dict[str, Any]:
    """As JSON values."""
    facts = {field.name: getattr(screen, field.name) for field in Screen._meta.fields if field.name != "number"}
    return facts | {name: facts[name] and str(facts[name]) for name in ("live_from", "live_until")}


def all_events() -> tuple[Event, ...]:
    rows = AudienceEvent.objects.order_by("pk")
    return tuple(Event(tuple(one.screens), one.start, one.stop, one.name, one.factor) for one in rows)
