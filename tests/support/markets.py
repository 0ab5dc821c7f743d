"""The three markets that the real data makes."""

import functools

from slotwise_ingestion import ingest
from tests.support.real_data import DATA

_NEW_YORK = {"trajectories": DATA / "nyc" / "checkins.csv.gz", "timezone": "America/New_York", "radius": 100}
MARKETS = {
    "billboards": {**_NEW_YORK, "billboards": DATA / "nyc" / "billboards.csv", "slot": "5m"},
    "kiosks": {**_NEW_YORK, "billboards": DATA / "nyc" / "linknyc_kiosks.csv", "slot": "15m", "probability": 0.1},
    "trips": {"slots": DATA / "trips" / "slots.csv", "exposures": DATA / "trips" / "exposures.csv"},
}


@functools.cache
def market(name):
    return ingest(**MARKETS[name])
