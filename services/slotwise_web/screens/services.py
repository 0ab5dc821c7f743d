"""The screens as the engine's inventory, and their rates."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from slotwise.errors import Code, InputError
from slotwise.limits import Limit
from slotwise.model.clock import Clock
from slotwise.model.inventory import LONGEST_LOOP, Billboards, Inventory, Zone
from slotwise.model.opening import Opening
from slotwise.network.rate_card import RateCard
from slotwise.network.state import Network
from slotwise.tables.parsing.opening_hours import weekly_hours
from slotwise_web.accounts.models import User
from slotwise_web.bodies import Body, Day, Text
from slotwise_web.history.services import record
from slotwise_web.jobs.services import add_night_if_ready
from slotwise_web.network.book import locked
from slotwise_web.network.models import NetworkRow
from slotwise_web.problems import not_found
from slotwise_web.screens.models import Package, Screen

SLOT_SECONDS = 3600
LARGEST_RATE = 1e9
MOST_SCREENS = Limit(10_000, "screens")


Rate = Annotated[float | None, Field(ge=0, le=LARGEST_RATE)]


class ScreenChange(Body):
    """A key that is left out keeps its value, and null empties it."""

    rate_cpm: Rate = None
    rate_weekly: Rate = None
    """The price of one spot for a week."""
    loop: int | None = Field(default=None, ge=1, le=LONGEST_LOOP)
    opening_hours: Text | None = None
    """Such as `Mon-Sat 06:00-23:00`."""
    live_from: Day | None = None
    live_until: Day | None = None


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


def change_screens(by: User, names: Sequence[str], change: ScreenChange) -> list[Screen]:
    """What changes the inventory takes effect through a night, which follows at once."""
    given = change.model_dump(exclude_unset=True)
    if "opening_hours" in given:
        try:
            given["opening_hours"] = list(map(list, weekly_hours(change.opening_hours))) if change.opening_hours else []
        except ValueError as error:
            raise InputError(str(error), Code.INVALID, field="opening_hours") from None
    with locked() as row:
        screens = screens_named(names)
        for screen in screens:
            before = facts_of(screen)
            for field, value in given.items():
                setattr(screen, field, value)
            if screen.live_from and screen.live_until and screen.live_until < screen.live_from:
                raise InputError("the last day is before the first", Code.CONFLICT, field="live_until")
            if changed := [field for field, value in facts_of(screen).items() if value != before[field]]:
                screen.save(update_fields=changed)
                record(by, "screen", screen.name, "changed", before, facts_of(screen))
            if set(changed) - {"rate_cpm", "rate_weekly"}:
                add_night_if_ready(row, by)
    return screens


def screens_named(names: Iterable[str], field: str = "screens") -> list[Screen]:
    wanted = dict.fromkeys(names)
    found = Screen.objects.in_bulk(wanted, field_name="name")
    if unknown := [name for name in wanted if name not in found]:
        raise InputError(f"there is no screen {unknown[0]!r}", Code.UNKNOWN, field=field)
    return [found[name] for name in wanted]


def save_package(by: User, name: str, screens: Iterable[str]) -> Package:
    with locked():
        ids = sorted(screen.name for screen in screens_named(screens))
        if not ids:
            raise InputError("a package needs a screen", Code.EMPTY, field="screens")
        package = Package.objects.filter(name=name).first() or Package(name=name)
        record(by, "package", name, "changed" if package.pk else "added", package.screens, ids)
        package.screens = ids
        package.save()
    return package


def delete_package(by: User, name: str) -> None:
    with locked():
        if not (package := Package.objects.filter(name=name).first()):
            raise not_found("package")
        record(by, "package", name, "deleted", package.screens, None)
        package.delete()


def facts_of(screen: Screen) -> dict[str, Any]:
    """As JSON values."""
    facts = {field.name: getattr(screen, field.name) for field in Screen._meta.fields if field.name != "number"}
    return facts | {name: facts[name] and str(facts[name]) for name in ("live_from", "live_until")}
