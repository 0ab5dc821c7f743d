"""Telling which form a play log has, and which of its columns hold what."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from slotwise.errors import Code
from slotwise.tables.roles import ADVERTISER_ID, Role, compounds, name_key
from slotwise.tables.table import Table
from slotwise_ingestion import roles
from slotwise_ingestion.columns import ColumnChooser
from slotwise_ingestion.impressions.cells import unit_of
from slotwise_ingestion.impressions.layouts import screen_in_path
from slotwise_ingestion.impressions.roles import HOUR
from slotwise_ingestion.reading.times import DAY, TimeColumns, date_without_column, find_time_columns, time_kind
from slotwise_ingestion.settings import IngestionSettings

PLAIN, XIBO, OUTSMART = "plain", "Xibo", "Outsmart"
MILLISECOND = 0.001

_TIMES = "time timestamp datetime"
_LENGTHS = "duration length airtime " + compounds("play spot ad total played", "duration length")
_TIME = roles.TIME.extended(
    f"start started started_at starts_at played_at start_date from begin {compounds('start play', _TIMES)} "
    f"{compounds('play slot hour interval', 'start')} start_utc start_time_utc played_at_utc hour slot"
)
_END = Role("end", f"ended ended_at ends_at to until play_end end_utc end_time_utc {compounds('end stop', _TIMES)}")
_SECONDS = Role(
    "seconds",
    f"secs sec seconds_on_screen seconds_played {compounds('played play total screen', 'seconds')}",
    f"{_LENGTHS} {compounds(_LENGTHS, 's sec secs seconds ms millis milliseconds min minutes')} time_on_screen",
    "milliseconds ms minutes",
)
_CAMPAIGN = Role(ADVERTISER_ID.name, "advertiser").extended(
    compounds("advertiser campaign", "id code no number"),
    "campaign campaign_name advertiser_name",
    f"client customer brand order {compounds('client customer brand order', 'id code name')}",
)
_DETAIL = Role("play_id", f"creative media position {compounds('creative media spot ad playout', 'id name')}")
_COUNT = Role("plays", "count play_count spots number_of_plays")
_XIBO_KEYS = {"type", "fromdt", "todt", "layout", "display", "duration"}
_OUTSMART_FIELDS = (
    *("frameid", "startdate", "startutcoffset", "enddate", "endutcoffset", "spotlength", "shareoftime", "orderid"),
    *("lineid", "spacebuyerid", "spaceagencyid", "spacebrandid", "buyercampaignref", "creativeid", "creativename"),
    *("thirdpartycreativeref", "creativetriggerevent", "playerref", "mediaownerplayoutref"),
)
_OUTSMART_USED = 8
"""The fields up to `orderid`, which have had their places in every version of the standard."""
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
    screen: str
    campaign: str
    start: TimeColumns
    end: TimeColumns | None
    length: str | None
    unit: float = 1
    """The seconds in one unit of `length`."""
    is_utc: bool = False
    hour: str | None = None
    """The time of day, where `start` has only dates."""
    details: tuple[str, ...] = ()
    """Columns that tell apart rows which are otherwise the same."""
    kind: str | None = None
    """With `layout`: Xibo's Type and Layout."""
    layout: str | None = None
    share_of_time: str | None = None


def find_log_columns(sample: Table, screens: Collection[str], settings: IngestionSettings) -> LogColumns:
    by_key = {name_key(name): name for name in sample.columns}
    if by_key.keys() >= _XIBO_KEYS:
        return _xibo(by_key)
    if by_key.keys() >= set(_OUTSMART_FIELDS[:_OUTSMART_USED]):
        return _outsmart(by_key)
    if not sample.headerless:
        return _plain(sample, screens, settings)
    if len(sample.columns) >= _OUTSMART_USED:
        by_place = dict(zip(_OUTSMART_FIELDS, sample.columns, strict=False))
        if any(_holds_utc_times(sample, by_place[f"{at}date"], by_place[f"{at}utcoffset"]) for at in ("start", "end")):
            return _outsmart(by_place)
    raise sample.error(
        f"{sample.name} has no header, and is not in Outsmart's Playout format. "
        "Name its columns billboard_id, advertiser_id, time and seconds",
        Code.MISSING,
    )


def _holds_utc_times(sample: Table, time: str, offset: str) -> bool:
    has_offsets = any(re.match(_UTC_OFFSET, text) for text in set(sample.text(offset)))
    return (has_offsets or len(sample.columns) == len(_OUTSMART_FIELDS)) and time_kind(sample.cells[time]) is not None


def _xibo(column: dict[str, str]) -> LogColumns:
    return LogColumns(
        XIBO,
        screen=column["display"],
        campaign=column.get("campaign", column["layout"]),
        start=TimeColumns(column["fromdt"]),
        end=TimeColumns(column["todt"]),
        length=column["duration"],
        details=(column["media"],) if "media" in column else (),
        kind=column["type"],
        layout=column["layout"],
    )


def _outsmart(column: dict[str, str]) -> LogColumns:
    return LogColumns(
        OUTSMART,
        screen=column["frameid"],
        campaign=column["orderid"],
        start=TimeColumns(column["startdate"]),
        end=TimeColumns(column["enddate"]),
        length=column["spotlength"],
        unit=MILLISECOND,
        is_utc=True,
        share_of_time=column["shareoftime"],
    )


def _plain(sample: Table, known: Collection[str], settings: IngestionSettings) -> LogColumns:
    columns = ColumnChooser(sample, [roles.SCREEN_ID], [], "")
    campaign = columns.require(_CAMPAIGN)
    # Beside another column for the screen, a bare `id` numbers the plays.
    screens = roles.SCREEN_ID.candidates(name for name in columns.free() if name_key(name) != "id")
    in_path = screen_in_path(sample, known)
    screen = columns.require(roles.SCREEN_ID, screens or ([in_path] if in_path else None))
    length, last = columns.find(_SECONDS), columns.find(_END)
    if (start := find_time_columns(columns, _TIME, roles.DATE, settings)) is None:
        raise sample.missing(_TIME, None)
    if length is None and last is None:
        raise sample.missing(_SECONDS, None)
    if length and not re.search("seconds|total", name_key(length)) and (counts := _COUNT.candidates(columns.free())):
        sample.warn(
            f"{sample.name}: {length!r} was taken as each row's whole time on screen, and not multiplied by "
            f"{counts[0]!r}. If it is one play's length, add a column of seconds"
        )
    has_dates_only = time_kind(sample.cells[start.time]) == DAY and not start.date
    hour = columns.find(HOUR) if has_dates_only else None
    if not start.date and name_key(start.time) == "hour" and time_kind(sample.cells[start.time]) is None:
        start, hour = TimeColumns(date_without_column(columns, roles.DATE, start.time, settings)), start.time
    in_milliseconds = re.search(r"(?i:milli|(?:^|[\W_])ms\b)|[a-z]Ms$", length or "")
    return LogColumns(
        PLAIN,
        screen=screen,
        campaign=campaign,
        start=start,
        end=start._replace(time=last, half=None) if last else None,
        length=length,
        unit=MILLISECOND if in_milliseconds else unit_of(length or "") or 1,
        is_utc=any(re.search("utc|gmt", name_key(name)) for name in start.columns),
        hour=hour,
        details=tuple(sorted((name for name in columns.free() if _DETAIL.rank(name) is not None), key=name_key)),
    )
