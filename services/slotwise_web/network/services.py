"""The network's settings, and its clock in a replay."""

from datetime import date
from typing import Any

from babel import numbers
from pydantic import Field

from slotwise.errors import Code, InputError
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.network.settings import MOST_HORIZON_DAYS, MOST_PUBLISHED_DAYS
from slotwise_ingestion.holiday_codes import NO_HOLIDAYS, HolidayCode
from slotwise_ingestion.settings import IngestionSettings
from slotwise_web.accounts.models import User
from slotwise_web.bodies import Body, Name, usual_day
from slotwise_web.history.services import record
from slotwise_web.jobs.services import add_night_if_ready
from slotwise_web.network.book import locked
from slotwise_web.network.models import NetworkRow
from slotwise_web.orders.models import Order
from slotwise_web.problems import wrong_state
from slotwise_web.screens.models import Outage, Screen

_NEED_A_NIGHT = ("holidays", "loop", "confidence", "horizon_days", "published_days")


class SettingsBody(Body):
    """An optional key that is left out keeps its value."""

    timezone: Name
    currency: Name
    """An ISO 4217 code, such as `GBP`."""
    holidays: Name | None = None
    """The code of a country or region, or `none`. Null is the time zone's country."""
    loop: int = Field(default=1, ge=1, le=LONGEST_LOOP)
    """The positions of a screen that states none."""
    confidence: float = Field(default=0.9, ge=0.5, lt=1)
    horizon_days: int = Field(default=365, ge=1, le=MOST_HORIZON_DAYS)
    published_days: int = Field(default=14, ge=1, le=MOST_PUBLISHED_DAYS)
    night_hour: int = Field(default=3, ge=0, le=23)
    """The local hour at which the night runs."""
    discount_limit: float = Field(default=0.15, ge=0, le=1)
    """The part of a price that a salesperson may take off without a planner's approval."""
    approves_changes: bool = False
    """Whether a night's changes to days that are published wait for a planner."""


def settings_of(row: NetworkRow) -> dict[str, Any]:
    return {name: getattr(row, name) for name in SettingsBody.model_fields}


def set_up(by: User, body: SettingsBody) -> NetworkRow:
    """What changes the forecast or the capacity takes effect through a night, which follows at once."""
    given = body.model_dump(exclude_unset=True)
    given["timezone"] = IngestionSettings.from_options(timezone=body.timezone).timezone
    given["currency"] = body.currency.upper()
    if not numbers.is_currency(given["currency"]):
        raise InputError(
            f"{body.currency!r} is not the code of a currency, such as GBP", Code.UNKNOWN, field="currency"
        )
    if body.holidays and body.holidays.lower() != NO_HOLIDAYS:
        HolidayCode.of(body.holidays)
    with locked() as row:
        before = settings_of(row)
        if row.timezone != given["timezone"] and (row.history_key or Outage.objects.exists()):
            raise wrong_state(f"the network has times in {row.timezone}, so it keeps that time zone", "timezone")
        if row.currency != given["currency"] and Order.objects.exists():
            raise wrong_state(f"the network has orders in {row.currency}, so it keeps that currency", "currency")
        for name, value in given.items():
            setattr(row, name, value)
        _ = row.settings
        row.save()
        if (after := settings_of(row)) != before:
            record(by, "network", "", "changed", before, after)
        if any(after[name] != before[name] for name in _NEED_A_NIGHT):
            add_night_if_ready(row, by)
    return row


def require_approval(by: User, is_required: bool) -> None:
    """The one setting that a planner may change."""
    with locked() as row:
        before, row.approves_changes = settings_of(row), is_required
        row.save()
        record(by, "network", "", "changed", before, settings_of(row))


def note_start(url: str, replay_day: date | None) -> None:
    """Keep the address for links, and make an empty network a replay."""
    with locked() as row:
        if replay_day and row.replay_day is None:
            if Screen.objects.exists():
                cause = "this database runs on the real date, and cannot become a replay. Give a replay its own store"
                raise InputError(cause, Code.CONFLICT, field="replay")
            row.replay_day = usual_day(replay_day)
        row.url = url
        row.save()
