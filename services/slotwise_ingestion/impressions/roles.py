"""The usual names of the columns in a table of impressions."""

from slotwise.tables.roles import Role, compounds
from slotwise_ingestion import roles

_TIMES = "time timestamp datetime"
_SPANS = "interval period slot bucket hour"
_UNITS = "minutes mins min seconds secs sec s hours h"
_AUDIENCE = "impressions impression imps impr impacts"

IMPRESSIONS = Role(
    "impressions",
    f"{_AUDIENCE} total_impressions impression_count total_impressions_per_hour impressions_per_hour "
    f"{compounds('hourly estimated est audience gross avg average', 'impressions')}",
    "audience views viewers contacts ots count counts hourly_count hourly_counts total_count footfall traffic "
    "pedestrians pedestrian_count visitors visits people passersby volume",
    "value total",
)
TIME = roles.TIME.extended(
    f"start starts_at start_at start_date from begin {compounds('start from begin', _TIMES)} "
    f"{compounds(_SPANS + ' time', 'start')} {_SPANS} hour_beginning hour_starting"
)
HOUR = Role(
    "hour",
    "hr hours hh hour_of_day hod time time_of_day start_time start_hour from_hour hour_start hour_beginning "
    "local_hour hour_local local_time",
    "start from begin interval period slot time_slot time_band daypart stunde heure hora uhrzeit zeit",
)
WEEKDAY = Role("weekday", "day_of_week day_of_the_week dow day_name iso_weekday day_type wochentag", "day days")
END = Role(
    "end",
    f"to until stop ends_at end_at {compounds('end to stop', _TIMES + ' hour')} {compounds(_SPANS + ' time', 'end')}",
)
DURATION = Role("duration", f"{compounds('duration interval length period', _UNITS)} interval_length minutes seconds")

FRAME = Role("frame_id", "frame")
FIRST_DATE, LAST_DATE = Role("start_date"), Role("end_date")

ALL = (roles.SCREEN_ID, IMPRESSIONS, TIME, roles.DATE, HOUR, WEEKDAY, END, DURATION, FRAME, FIRST_DATE, LAST_DATE)
