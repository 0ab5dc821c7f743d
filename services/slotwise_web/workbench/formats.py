"""Dates, numbers and money as a network's people write them."""

from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from babel import Locale, dates, localedata, numbers

from slotwise_ingestion.holiday_codes import country_of
from slotwise_web.network.models import NetworkRow


@dataclass(frozen=True)
class Formats:
    zone: ZoneInfo
    currency: str
    locale: Locale

    @classmethod
    def of(cls, row: NetworkRow) -> "Formats":
        return cls(row.zone, row.currency or "", _locale_of(row.timezone or "UTC"))

    def money(self, amount: Decimal | float, is_whole: bool = False) -> str:
        pattern = "¤#,##0" if is_whole else None
        return numbers.format_currency(amount, self.currency, pattern, self.locale, currency_digits=not is_whole)

    def day(self, day: date, skeleton: str = "yMMMd") -> str:
        if skeleton == "full":
            return dates.format_date(day, "full", self.locale)
        return dates.format_skeleton(skeleton, datetime(day.year, day.month, day.day), locale=self.locale)

    def days(self, first: date, last: date) -> str:
        return dates.format_interval(first, last, "yMMMd", locale=self.locale) if first != last else self.day(first)

    def moment(self, seconds: int) -> str:
        local = datetime.fromtimestamp(seconds, self.zone)
        return f"{self.day(local)}, {local:%H:%M}"


FORMATS: ContextVar[Formats] = ContextVar("formats")
"""Those of the page that is being made."""


@cache
def _locale_of(timezone: str) -> Locale:
    """English as it is written in the zone's country. Forms read a decimal point, so pages must show one."""
    name = f"en_{country_of(timezone)}"
    is_usable = localedata.exists(name) and numbers.get_decimal_symbol(name) == "."
    return Locale.parse(name if is_usable else "en_GB")
