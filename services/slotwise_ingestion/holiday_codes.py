"""The days off of a country or region, from its code, and the country of a time zone."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from importlib import resources
from typing import Any, NamedTuple

from slotwise.errors import Code, nearest_name
from slotwise.model.clock import day_number, day_of
from slotwise.model.days_off import FRIDAY, SATURDAY, DaysOff
from slotwise.option_names import option_error
from slotwise.wording import listed

NO_HOLIDAYS = "none"
_MOST_REGIONS = 0.6
"""A country without a region has the holidays that this share of its regions keep."""
_WIDELY_KEPT = dict.fromkeys(("BR", "CA", "DK", "IE"), "optional") | {"JP": "bank", "KR": "bank", "DE-BY": "catholic"}
"""Categories that most people there take off although the law does not close the day, such as Brazil's Carnival."""
_PARTLY_KEPT = ("bank", "catholic", "government", "optional")


class HolidayCode(NamedTuple):
    country: str
    region: str | None
    categories: frozenset[str]

    @classmethod
    def of(cls, code: str) -> "HolidayCode":
        """From such as `GB`, `AU-VIC` or `IL+optional`. An unknown code is refused."""
        import holidays

        place, *asked = (part.strip() for part in code.split("+"))
        country, _, region = place.upper().replace("_", "-").partition("-")
        regions = holidays.list_supported_countries()
        if country not in regions:
            near = nearest_name(country, sorted(regions)) or "US"
            cause = "that is neither a file nor the ISO code of a country with known holidays"
            raise option_error("holidays", f"{cause}, such as {near} or AU-VIC", Code.UNKNOWN, code)
        spellings = {name.upper(): name for name in regions[country]}
        if region and region not in spellings:
            choices = f"Its regions are {listed(regions[country], 60)}" if spellings else f"Give {country} alone"
            raise option_error("holidays", f"{country} has no region {region}. {choices}", Code.UNKNOWN, code)
        known = holidays.country_holidays(country)
        for category in asked:
            if category.lower() not in known.supported_categories:
                cause = f"{country} has no category {category!r}. It has {listed(known.supported_categories)}"
                raise option_error("holidays", cause, Code.UNKNOWN, code)
        usual = {known.default_category, "de_facto", _WIDELY_KEPT.get(country), _WIDELY_KEPT.get(f"{country}-{region}")}
        categories = {one for one in known.supported_categories if one in usual or one in map(str.lower, asked)}
        return cls(country, spellings.get(region), frozenset(categories))

    def days_off(self, days: range) -> DaysOff:
        own = self._calendar(days, self.region, sorted(self.categories))
        names = dict(own)
        if not self.region:
            regions = [self._calendar(days, region, sorted(self.categories)) for region in own.subdivisions]
            keepers = Counter(day for region in regions for day in region)
            for region in regions:
                names = {day: region[day] for day in region if keepers[day] >= _MOST_REGIONS * len(regions)} | names
        # A country may have changed its weekend, so it is that of the last days.
        weekend = sorted(day_of(day).weekday() for day in days[-7:] if own.is_weekend(day_of(day)))
        if weekend == [FRIDAY, SATURDAY] and self.country != "IL":
            weekend.reverse()
        return DaysOff(
            holidays={day_number(day): names[day] for day in sorted(names) if day_number(day) in days},
            weekend=tuple(weekend) or DaysOff.weekend,
            working_days=tuple(sorted(day for day in map(day_number, own.weekend_workdays) if day in days)),
        )

    def partly_kept(self, days: range) -> dict[str, list[date]]:
        """By category that is not taken, and that only some people have off: its dates among these days."""
        supported = self._calendar(days, self.region, None).supported_categories
        others = [one for one in _PARTLY_KEPT if one in supported and one not in self.categories]
        return {
            category: sorted(day for day in self._calendar(days, self.region, [category]) if day_number(day) in days)
            for category in others
        }

    def _calendar(self, days: range, region: str | None, categories: Sequence[str] | None) -> Any:
        import holidays

        years = range(day_of(days[0]).year, day_of(days[-1]).year + 1)
        # Without a language, the names would follow the machine's locale.
        return holidays.country_holidays(self.country, region, years, language="en_US", categories=categories)


def is_holiday_code(given: Any) -> bool:
    """Whether the value of `holidays` is meant as a code, such as AU-VIC, and not as a table or its file."""
    return isinstance(given, str) and bool(re.fullmatch(r"[\w +-]*", given)) and not os.path.isfile(given)


def country_of(timezone: str) -> str | None:
    """The one country of a time zone, if its holidays are known. Such as UTC and CET have none."""
    import holidays

    def rows(name: str) -> list[list[str]]:
        text = (resources.files("tzdata") / "zoneinfo" / name).read_text(encoding="utf-8")
        return [line.split() for line in text.splitlines() if line and not line.startswith("#")]

    countries = {row[2]: row[0] for row in rows("zone.tab")}
    if "/" in timezone and timezone not in countries:
        timezone = next((row[1] for row in rows("tzdata.zi") if row[0] == "L" and row[2] == timezone), timezone)
    country = countries.get(timezone)
    return country if country and country in holidays.list_supported_countries() else None
