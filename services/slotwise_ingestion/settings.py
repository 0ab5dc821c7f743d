"""The settings of an ingestion, checked before any file is read."""

import zoneinfo
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from slotwise.errors import Code, InputError, nearest_name
from slotwise.model.audience import Measure
from slotwise.model.clock import DAY_SECONDS, day_number
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.option_names import option, option_error, without_none
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing import quantities
from slotwise.wording import listed
from slotwise_ingestion.holiday_codes import NO_HOLIDAYS, HolidayCode


def _slot_length(seconds: float) -> float:
    if seconds < 60 or seconds % 60 or DAY_SECONDS % seconds:
        raise ValueError("must be whole minutes that divide 24 hours, such as 5m, 15m or 1h")
    return seconds


def _known_timezone(name: str) -> str:
    with suppress(KeyError, ValueError, OSError):
        if name != "localtime":
            return zoneinfo.ZoneInfo(name).key
    known = sorted(zoneinfo.available_timezones() - {"localtime"})
    wanted = name.strip().replace(" ", "_").casefold()
    if same := [zone for zone in known if zone.casefold() == wanted]:
        return same[0]
    near = next((zone for zone in known if zone.casefold().endswith(f"/{wanted}")), None) or nearest_name(name, known)
    raise ValueError(
        f"is not a time zone. Did you mean {near}?" if near else "is not a time zone, such as Europe/Paris"
    )


def log_timezone(name: str | None) -> str | None:
    try:
        return name and _known_timezone(name)
    except ValueError as error:
        raise _refusal("log_timezone", name, str(error)) from None


Metres = Annotated[float, BeforeValidator(quantities.distance)]
Dates = Annotated[tuple[date, date], BeforeValidator(quantities.date_range)]
Pairs = Annotated[list[tuple[str, str]], BeforeValidator(quantities.pairs)]
Timezone = Annotated[str, AfterValidator(_known_timezone)]

_DURATIONS = ("slot", "max_gap", "polyline_interval")
_UNITS = {"radius": " metres"} | dict.fromkeys(_DURATIONS, " seconds")
_PAIRS = (("trajectories", "billboards"), ("impressions", "billboards"), ("slots", "exposures"))
_NEED_TRACKS = ("radius", "slot", "calendar", "timezone", "input_timezone", "max_gap", "observed", "reference_size")
_NOT_FOR_COUNTS = ("radius", "max_gap", "polyline_interval", "probability", "reference_size")


class IngestionSettings(BaseModel):
    """Each field is the option of the same name. Lengths of time are in seconds."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    radius: Metres = Field(100.0, gt=0, le=100_000)
    slot: Annotated[float, AfterValidator(_slot_length)] = 300.0
    calendar: bool = False
    timezone: Timezone = "UTC"
    has_timezone: bool = True
    """False if the user named none."""
    input_timezone: Timezone | None = None
    probability: float | None = Field(None, gt=0, le=1)
    reference_size: float | None = Field(None, gt=0)
    max_gap: float = Field(0.0, ge=0, le=DAY_SECONDS)
    polyline_interval: float = Field(15.0, gt=0, le=3600)
    observed: Dates | None = None
    forecast: Dates | None = None
    holidays: str | None = None
    """The code of a country or region, or `none`. A table of dates is an input, not a setting."""
    confirm: tuple[str, ...] = ()
    """Counts that are right, however unlikely. Each is a screen's id, with `@` and a date or dates if not for all."""
    forecast_error: Annotated[float, BeforeValidator(quantities.share_of_whole)] | None = None
    scale: float = Field(1.0, gt=0, le=1e12)
    measure: Measure = "reach"
    loop: int | None = Field(None, ge=1, le=LONGEST_LOOP)
    where: Pairs = []
    trajectory_column: Pairs = []
    billboard_column: Pairs = []
    zone_property: str | None = None
    zone_distance: Metres = Field(2000.0, ge=0)
    crs: str | None = None
    max_skipped: Annotated[float, BeforeValidator(quantities.share_of_whole)] = 0.1
    list_skipped: bool = False
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    ignore_column: Annotated[tuple[str, ...], BeforeValidator(lambda one: [one] if isinstance(one, str) else one)] = ()

    @classmethod
    def from_options(cls, **options: Any) -> "IngestionSettings":
        """From values as users give them, where None leaves the default."""
        given = without_none(**options)
        if "forecast" in given:
            given = {"slot": "1h"} | given | {"calendar": True}
        seconds = {}
        for name in given.keys() & _DURATIONS:
            try:
                seconds[name] = quantities.duration(given[name])
            except ValueError as error:
                raise _refusal(name, given[name], str(error)) from None
        return cls.checked(given | seconds | {"has_timezone": "timezone" in given}, given)

    @classmethod
    def for_impressions(cls, **options: Any) -> "IngestionSettings":
        """Like `from_options`, with the defaults for counts, and without the options that need tracks."""
        given = without_none(**options)
        if refused := [name for name in _NOT_FOR_COUNTS if name in given]:
            cause = "which has no tracks, and whose counts are impressions already"
            raise _cannot_apply(refused, f"{option('impressions')}, {cause}")
        if given.get("measure") == "reach":
            cause = f"counts do not tell who was seen twice. Reach needs {option('trajectories')}"
            message = f"{option('measure', 'reach')} cannot apply to {option('impressions')}: {cause}"
            raise InputError(message, Code.CONFLICT, field="measure")
        return cls.from_options(**{"slot": "1h", "measure": "impressions"} | given)

    @classmethod
    def checked(cls, fields: dict[str, Any], as_given: dict[str, Any] | None = None) -> "IngestionSettings":
        try:
            settings = cls(**fields)
        except ValidationError as error:
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            cause = problem["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
            if problem["type"] == "less_than_equal":
                cause = f"must be at most {problem['ctx']['le']:,.0f}{_UNITS.get(name, '')}"
            code = Code.OUT_OF_RANGE if problem["type"].startswith(("less_than", "greater_than")) else Code.INVALID
            raise _refusal(name, (as_given or fields)[name], cause, code) from None
        if not settings.forecast and (idle := settings.changed("holidays", "confirm", "forecast_error")):
            raise _needs_forecast(idle[0])
        _ = settings.hints
        return settings

    @property
    def hints(self) -> ReadingHints:
        return ReadingHints(self.decimal, self.date_order, self.encoding, self.ignore_column)

    @property
    def slot_seconds(self) -> int:
        return int(self.slot)

    @property
    def written_timezone(self) -> str:
        """The zone of times that have no offset."""
        return self.input_timezone or self.timezone

    @property
    def observed_days(self) -> range | None:
        return _days_between(self.observed)

    @property
    def forecast_days(self) -> range | None:
        return _days_between(self.forecast)

    def changed(self, *names: str) -> list[str]:
        """Those of these settings that are not at their defaults."""
        return [name for name in names if getattr(self, name) != type(self).model_fields[name].default]


def check_inputs(given: Collection[str], settings: IngestionSettings) -> None:
    if set(given) - {"zones", "holidays", "events"} not in map(set, _PAIRS):
        instead = f", not {listed([option(name) for name in given])}" if given else ""
        choices = ", or ".join(" with ".join(map(option, pair)) for pair in _PAIRS)
        raise InputError(f"give {choices}{instead}", Code.CONFLICT if len(given) > 2 else Code.MISSING)
    if not settings.forecast and (idle := [name for name in ("holidays", "events") if name in given]):
        raise _needs_forecast(idle[0])
    if "slots" in given and settings.forecast:
        raise _cannot_apply(["forecast"], f"{option('slots')}, which have no times to learn from")
    if settings.holidays is not None and settings.holidays.strip().lower() != NO_HOLIDAYS:
        HolidayCode.of(settings.holidays)
    if "slots" in given and (changed := settings.changed(*_NEED_TRACKS)):
        raise _cannot_apply(changed, f"{option('slots')} and {option('exposures')}, which have no tracks or times")


def _days_between(ends: tuple[date, date] | None) -> range | None:
    return range(day_number(ends[0]), day_number(ends[1]) + 1) if ends else None


def option_warnings(options: Mapping[str, Any]) -> list[str]:
    """Warnings of values, as users give them, that may not mean what was meant."""
    found = (quantities.bare_share_warning(name, options.get(name)) for name in ("max_skipped", "forecast_error"))
    return list(filter(None, found))


def _needs_forecast(name: str) -> InputError:
    return option_error(
        name, f"applies only to a forecast, so it needs {option('forecast', 'FIRST..LAST')}", Code.MISSING
    )


def _cannot_apply(names: list[str], input_named: str) -> InputError:
    message = f"{listed([option(name) for name in names])} cannot apply to {input_named}"
    return InputError(message, Code.CONFLICT, field=names[0])


def _refusal(name: str, value: Any, cause: str, code: Code = Code.INVALID) -> InputError:
    subject = "it " if cause.startswith(("must", "ends")) else "that " if cause.startswith("is ") else ""
    return option_error(name, subject + cause, code, value)
