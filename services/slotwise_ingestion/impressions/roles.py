"""The usual names of the columns in a table of impressions."""

from slotwise.tables.roles import Role, compounds
from slotwise_ingestion import roles

_TIMES = "time timestamp datetime"
_SPANS = "interval period slot bucket hour"
_UNITS = "minutes mins min seconds secs sec s hours h"
_AUDIENCE = "impressions impression imps impr impacts"

IMPRESSIONS = Role(
    "impressions",
    f"{_AUDIENCE} impression_count {compounds('total estimated est audience gross avg average', 'impressions')}",
    "audience views viewers contacts ots count counts total_count footfall traffic pedestrians pedestrian_count "
    "pedestrians_count visitors visits people passersby volume vol total_volume total_of_directions",
    "value total",
)
TIME = roles.TIME.extended(
    f"start starts_at start_at start_date from begin {compounds('start from begin', _TIMES)} "
    f"{compounds(_SPANS + ' time date datetime', 'start from')} {_SPANS}",
    f"week month wc {compounds('week month', 'start start_date of')}",
)
HOUR = Role(
    "hour",
    "hr hours hh hour_of_day hour_day hod time time_of_day start_time start_hour from_hour hour_start",
    "start from begin interval period time_period slot time_slot time_band daypart stunde heure hora uhrzeit zeit",
)
MINUTE = Role("minute", "mm")
DATE_PARTS = (Role("year", "yr yyyy"), Role("month", "mo m"), Role("day", "day_of_month mdate dd d"))
WEEKDAY = Role("weekday", "day_of_week day_of_the_week dow day_name iso_weekday day_type wochentag", "day days")
END = Role(
    "end",
    f"to until stop ends_at end_at {compounds('end to stop', _TIMES + ' hour')} {compounds(_SPANS + ' time', 'end')}",
    f"end_date to_date date_to date_end datetime_to {compounds('week month period', 'end_date')}",
    "time_to",
)
DURATION = Role("duration", f"{compounds('duration interval length period', _UNITS)} interval_length minutes seconds")

FRAME = Role("frame_id", "frame")
PART = Role("part", "direction dir direction_name direction_of_travel richtung sens lane lane_code lane_number")
"""Rows that differ in such a column each count a part of the audience."""
FIRST_DATE, LAST_DATE = Role("start_date"), Role("end_date")

ALL = (roles.SCREEN_ID, IMPRESSIONS, TIME, roles.DATE, HOUR, WEEKDAY, END, DURATION, FRAME, FIRST_DATE, LAST_DATE, PART)
