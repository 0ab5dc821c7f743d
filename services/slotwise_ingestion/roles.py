"""The usual names of the columns of trajectories and billboards."""

import re

from slotwise.tables.roles import BILLBOARD_ID, SLOT_ID, ZONE, Role, compounds, name_key

_MARKED = "gps point position location geo site venue wgs84 decimal"
_PEOPLE = "user person device member panelist respondent participant individual subscriber visitor customer agent"
_JOURNEYS = "trip track traj trace ride journey"
_VEHICLES = "vehicle taxi cab car bike bus"


def _coordinate(name: str, usual: str, others: str) -> Role:
    marked = f"{compounds(_MARKED, usual)} {compounds(usual, 'deg degrees dd wgs84 decimal e6 e7')}"
    return Role(name, usual, f"{marked} {others}")


LATITUDE = _coordinate("latitude", "latitude lat", "lattitude latitud latitudine breite breitengrad")
LONGITUDE = _coordinate("longitude", "longitude lon lng long", "longtitude longitud longitudine länge längengrad")
Y = Role("latitude", "y northing y_coord y_coordinate coord_y point_y pos_y utm_y")
X = Role("longitude", "x easting x_coord x_coordinate coord_x point_x pos_x utm_x")
POINT = Role("point", "geometry geom the_geom wkt shape", "location position coordinates coords latlon latlng lat_long")
POLYLINE = Role("polyline")

_WHEN = "time timestamp datetime date"
TIME = Role(
    "time",
    f"{_WHEN} day t ts dt when epoch unix utc clock time_of_day {compounds('utc local unix epoch gps', _WHEN)} "
    f"{compounds(_WHEN, 'utc local ms s')} {compounds('checkin event', _WHEN)} "
    "recorded_at tracked_at datum zeit uhrzeit",
)
DATE = Role("date")
TIMEZONE = Role("timezone", "tz offset utc_offset tz_offset timezone_offset")
WEIGHT = Role("weight", "weights panel_weight sample_weight person_weight expansion_factor weighting")
PERSON = Role("user_id", compounds(_PEOPLE, "id"), "maid mobile_ad_id advertising_id idfa aaid gaid")
_VEHICLE_NAMES = "vin plate license_plate licence_plate medallion taxi cab driver_id"
VEHICLE = Role("vehicle", f"{compounds(_VEHICLES, 'id')} {_VEHICLE_NAMES}")
_ADVERTISING_IDS = (
    "maid idfa idfv aaid gaid adid ifa caid rdid madid ad_id ad_identifier advertising_id advertising_identifier "
    "advertiser_id android_id idfa_aaid idfa_gaid device_aid device_ifa device_maid device_uuid device_uid device_key "
    "device_identifier user_uuid user_key user_uid user_pseudo_id cuebiq_id registration_id install_id "
    "installation_id phone_id handset_id hardware_id msisdn imsi mac mac_address subject_id pid"
)


class _PersonId(Role):
    """A trajectory's id. Vendors add words such as `mobile` or `hashed` to the usual names."""

    _ADDED = "hashed|hash|anonymi[sz]ed|anonymous|anon|pseudo|encrypted|masked|sha256|sha1|md5|mobile|unique|persistent"
    _AFFIXES = re.compile(f"^(?:{_ADDED}|google|apple|android|ios)+|(?:{_ADDED})+$")

    def rank(self, header: str) -> int | None:
        if (rank := super().rank(header)) is not None:
            return rank
        bare = super().rank(self._AFFIXES.sub("", name_key(header)))
        is_vehicle = bare == super().rank("vehicle")
        if bare is None or is_vehicle:
            return bare
        # A name such as `unique_id` may number the rows.
        if bare == super().rank("id") and not re.search("hash|anon|pseudo|mobile|persistent", name_key(header)):
            return None
        return super().rank("advertising_id")


TRAJECTORY_ID = _PersonId(
    "trajectory_id",
    "trajectory traj_id",
    f"{compounds(_PEOPLE + ' ' + _JOURNEYS, 'id')} user person device trip track uid tid maid idfa ad_id imei",
    _ADVERTISING_IDS,
    f"{compounds(_VEHICLES, 'id')} vehicle tracker object_id mmsi username",
    "id uuid",
    f"{_VEHICLE_NAMES} tracker_id line_id",
)

SIZE = Role("size", "panel_size billboard_size screen_size size_sqft size_m2 size_sqm")
PROBABILITY = Role("probability", "prob pr exposure_probability influence_probability")
DISPLAY_ID = BILLBOARD_ID.extended("feature_id")
AUDIENCE_SLOT_ID = SLOT_ID.extended("id", "billboard_id")
ZONE_NAME = ZONE.extended("name", "title label nom nombre")


class _ScreenId(Role):
    """A billboard's id where the audience is counted. The id of a unit or a sensor outranks a mere name."""

    _COUNTERS = Role("display_unit_id", "display_unit player_id sensor_id counter_id sensor")

    def rank(self, header: str) -> int | None:
        if self._COUNTERS.rank(header) is not None:
            return 2 * (DISPLAY_ID.rank("name") or 0) - 1
        return None if (rank := DISPLAY_ID.rank(header)) is None else 2 * rank


SCREEN_ID = _ScreenId(DISPLAY_ID.name)


class TripEnd(Role):
    """A role at one end of a trip: `pickup_latitude`, `start station latitude` and `lat_start` are all one."""

    _FILLER = re.compile("^[tl]pep|trip|station|centroid")

    def __init__(self, end: str, words: str, role: Role) -> None:
        super().__init__(f"{end}_{role.name}")
        self._role = role
        self._end = re.compile(f"^(?:{words})|(?:{words})$")

    def rank(self, header: str) -> int | None:
        rest, found = self._end.subn("", self._FILLER.sub("", name_key(header)), count=1)
        return self._role.rank({"at": "time"}.get(rest, rest)) if found else None


def _trip_end(end: str, words: str) -> tuple[Role, ...]:
    return tuple(TripEnd(end, words, role) for role in (LATITUDE, LONGITUDE, POINT, TIME, DATE))


PICKUP = _trip_end("pickup", "pickup|started|start|origin|from|departure|begin")
DROPOFF = _trip_end("dropoff", "dropoff|ended|end|stop|destination|dest|arrival|to")

TRAJECTORY_ROLES = (TRAJECTORY_ID, LATITUDE, LONGITUDE, Y, X, POINT, POLYLINE, TIME, DATE, WEIGHT, *PICKUP, *DROPOFF)
_WHERE = (LATITUDE, LONGITUDE, Y, X, POINT, ZONE)
INVENTORY_ROLES = {
    "trajectories": (DISPLAY_ID, *_WHERE, SIZE, PROBABILITY),
    "impressions": (SCREEN_ID, *_WHERE),
    "exposures": (AUDIENCE_SLOT_ID, *_WHERE),
}
"""By the input that gives the audience: the roles in the table of billboards or slots."""
EXPOSURE_ROLES = (TRAJECTORY_ID, AUDIENCE_SLOT_ID, PROBABILITY, WEIGHT)
