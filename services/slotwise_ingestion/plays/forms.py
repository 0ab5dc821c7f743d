"""Telling which form a play log has, and which of its columns hold what."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from slotwise.errors import Code
from slotwise.model.readings import Reading
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.qualifiers import qualifier, split_header
from slotwise.tables.roles import ADVERTISER_ID, Role, compounds, name_key
from slotwise.tables.table import Table
from slotwise.tables.understanding import Use, account_for
from slotwise_ingestion import roles
from slotwise_ingestion.columns import ColumnChooser
from slotwise_ingestion.impressions.cells import unit_of
from slotwise_ingestion.impressions.layouts import screen_in_path
from slotwise_ingestion.impressions.roles import HOUR
from slotwise_ingestion.reading.accounting import OF_ANY_ROLE, accounted
from slotwise_ingestion.reading.times import (
    CLOCK,
    DAY,
    FULL,
    TimeColumns,
    date_without_column,
    find_time_columns,
    says_utc,
    time_kind,
)
from slotwise_ingestion.settings import IngestionSettings

PLAIN, XIBO, OUTSMART = "plain", "Xibo", "Outsmart"
_MILLISECOND = 0.001

_TIMES = "time timestamp datetime"
_LENGTHS = "duration length airtime " + compounds(
    "play spot ad creative media total played avg average", "duration length"
)
_TIME = roles.TIME.extended(
    f"start started started_at starts_at played_at start_date from begin {compounds('start play', _TIMES)} "
    f"{compounds('play slot hour interval', 'start')} hour slot"
)
_END = Role("end", f"ended ended_at ends_at to until play_end {compounds('end stop', _TIMES)}")
_SECONDS = Role(
    "seconds",
    f"secs sec seconds_on_screen seconds_played {compounds('played play total screen', 'seconds')}",
    f"{_LENGTHS} {compounds(_LENGTHS, 's sec secs seconds ms millis milliseconds min minutes')} time_on_screen "
    "spot_seconds",
    "milliseconds ms minutes",
)
_CAMPAIGN = Role(ADVERTISER_ID.name, "advertiser").extended(
    compounds("advertiser campaign", "id code no number"),
    "campaign campaign_name advertiser_name",
    f"client customer brand order {compounds('client customer brand order', 'id code name')}",
    "line_id",
)
_DETAIL = Role("play_id", f"creative media position {compounds('creative media spot ad playout', 'id name')}")
_COUNT = Role(
    "plays", "count play_count spots number_of_plays no_of_plays ad_plays total_plays playouts repetitions times_played"
)
_STATUS = Role("status", "play_status playback_status result outcome state played is_played success completed")
_TELLING = "plays|spots|loops|duration|length|seconds|share|sov|played|error|skipped|screen on"
_XIBO_KEYS = {"type", "fromdt", "todt", "layout", "display", "duration"}
_OF_ANY_OUTSMART = ("frameid", "startdate", "startutcoffset", "enddate", "endutcoffset")
_CLASSIC = (*_OF_ANY_OUTSMART, "shareoftime", "orderid")
_DIGITAL = (*_OF_ANY_OUTSMART, "spotlength", "shareoftime", "orderid")
"""The fields up to `orderid`, which have had their places in every version of the standard."""
_CLASSIC_FIELDS, _DIGITAL_FIELDS = 16, 19
_UTC_OFFSET = r"^(?:Z|[+:-]\d\d:\d\d)$"

HEADER_ROLES = (
    Role("billboard_id", compounds("screen display frame panel", "id name")),
    Role("advertiser_id", compounds("advertiser campaign order", "id name")),
    Role("timestamp", "start_time played_at fromdt startdate"),
    Role("seconds", "duration spotlength"),
)
"""The names by which a log's header is found. A word such as "time" is not one: a row without a header may have it."""


@dataclass(frozen=True)
class LogColumns:
    """The columns of one file."""

    form: str
    reading: Reading
    screen: str
    campaign: str
    start: TimeColumns | None
    end: TimeColumns | None
    length: str | None
    unit: float = 1
    """The seconds in one unit of `length`."""
    hour: str | None = None
    """The time of day, where `start` has only dates."""
    plays: str | None = None
    """How many plays a row stands for."""
    status: str | None = None
    details: tuple[str, ...] = ()
    """Columns that tell apart rows which are otherwise the same."""
    kind: str | None = None
    """With `layout`: Xibo's Type and Layout."""
    layout: str | None = None
    share_of_time: str | None = None


def find_log_columns(sample: Table, screens: Collection[str], settings: IngestionSettings) -> LogColumns:
    by_key = {name_key(name): name for name in sample.columns}
    if by_key.keys() >= _XIBO_KEYS:
        return _xibo(sample, by_key, settings)
    if by_key.keys() >= set(_CLASSIC):
        return _outsmart(sample, by_key)
    if not sample.headerless:
        return _plain(sample, screens, settings)
    if len(sample.columns) >= len(_DIGITAL):
        fields = _CLASSIC if len(sample.columns) == _CLASSIC_FIELDS else _DIGITAL
        by_place = dict(zip(fields, sample.columns, strict=False))
        if any(_holds_utc_times(sample, by_place[f"{at}date"], by_place[f"{at}utcoffset"]) for at in ("start", "end")):
            return _outsmart(sample, by_place)
    raise sample.error(
        f"{sample.name} has no header, and is not in Outsmart's Playout format. "
        "Name its columns billboard_id, advertiser_id, time and seconds",
        Code.MISSING,
    )


def _holds_utc_times(sample: Table, time: str, offset: str) -> bool:
    has_offsets = any(re.match(_UTC_OFFSET, text) for text in set(sample.text(offset)))
    return (has_offsets or len(sample.columns) == _DIGITAL_FIELDS) and time_kind(sample.cells[time]) is not None


def _of_known_form(sample: Table, **columns: str | None) -> Reading:
    uses = [Use(role, name) for role, name in columns.items() if name]
    return account_for(sample, "plays", uses, harmless=sample.columns)


def _xibo(sample: Table, column: dict[str, str], settings: IngestionSettings) -> LogColumns:
    start, end, screen, length = (column[key] for key in ("fromdt", "todt", "display", "duration"))
    if settings.written_timezone != "UTC" and not settings.input_timezone:
        choices = " or ".join(option("log_timezone", zone) for zone in ("UTC", settings.timezone))
        cause = "is Xibo's export, which is in UTC by default, and does not say whether it is"
        raise sample.error(f"{sample.name} {cause}. Pass {choices}", Code.AMBIGUOUS, "log_timezone")
    campaign = column.get("campaign", column["layout"])
    return LogColumns(
        XIBO,
        _of_known_form(sample, billboard_id=screen, advertiser_id=campaign, time=start, end=end, seconds=length),
        screen=screen,
        campaign=campaign,
        start=TimeColumns(start),
        end=TimeColumns(end),
        length=length,
        details=(column["media"],) if "media" in column else (),
        kind=column["type"],
        layout=column["layout"],
    )


def _outsmart(sample: Table, column: dict[str, str]) -> LogColumns:
    return LogColumns(
        OUTSMART,
        _of_known_form(sample, **{field: column.get(field) for field in _DIGITAL if "offset" not in field}),
        screen=column["frameid"],
        campaign=column["orderid"],
        start=TimeColumns(column["startdate"], is_utc=True),
        end=TimeColumns(column["enddate"], is_utc=True),
        length=column.get("spotlength"),
        unit=_MILLISECOND,
        share_of_time=column["shareoftime"],
    )


def _plain(sample: Table, known: Collection[str], settings: IngestionSettings) -> LogColumns:
    columns = ColumnChooser(sample, [roles.SCREEN_ID], [], "")
    campaign = columns.require(_CAMPAIGN)
    # Beside another column for the screen, a bare `id` numbers the plays.
    screens = roles.SCREEN_ID.candidates(name for name in columns.free() if name_key(name) != "id")
    in_path = screen_in_path(sample, known)
    screen = columns.require(roles.SCREEN_ID, screens or ([in_path] if in_path else None))
    length = columns.find(_SECONDS)
    # One command may mix logs in several zones, so a header's UTC holds whatever zone is named for the others.
    start, end, hour = _plain_times(columns, settings.model_copy(update={"input_timezone": None}))
    plays = columns.find(_COUNT)
    if not length and (plays or not (start and end)):
        raise sample.missing(_SECONDS, None)
    filled = [name for name in columns.free() if as_text(sample.cells[name]).count()]
    status = columns.find(_STATUS, _STATUS.candidates(filled))
    details = tuple(sorted((name for name in columns.free() if _DETAIL.rank(name) is not None), key=name_key))
    applies = {role: [*OF_ANY_ROLE, "ending"] for role in (["end"] if start else ["end", "time"])}
    applies["seconds"] = ["unit", "mm:ss", "per play", "per spot"]
    zone_option = None if settings.input_timezone else "log_timezone"
    reading = accounted(
        columns, "plays", start or end, zone_option, applies, telling=_TELLING, harmless=details, screens=known
    )
    unit = unit_of(length or "") or 1
    return LogColumns(PLAIN, reading, screen, campaign, start, end, length, unit, hour, plays, status, details)


def _plain_times(
    columns: ColumnChooser, settings: IngestionSettings
) -> tuple[TimeColumns | None, TimeColumns | None, str | None]:
    """The `start`, `end` and `hour` of `LogColumns`."""
    table, last = columns.table, columns.find(_END)
    if (start := find_time_columns(columns, _TIME, roles.DATE, settings)) is None:
        if last is None:
            raise table.missing(_TIME, None)
        return None, TimeColumns(last, is_utc=says_utc([last], settings)), None
    kind = FULL if start.date else time_kind(table.cells[start.time])
    hour = columns.find(HOUR) if kind == DAY else None
    if kind is None and name_key(split_header(start.time)[0]) == "hour":
        start, hour = TimeColumns(date_without_column(columns, roles.DATE, start.time, settings)), start.time
    start = start._replace(is_utc=says_utc([*start.columns, hour], settings))
    if last is None:
        return (None, start, None) if qualifier(start.time, "edge") == "ending" and not hour else (start, None, hour)
    end = TimeColumns(last, start.date, is_utc=start.is_utc or says_utc([last], settings))
    if kind == DAY and time_kind(table.cells[last]) == CLOCK:
        return start if hour else None, end._replace(date=start.time), hour
    return start, end, hour
