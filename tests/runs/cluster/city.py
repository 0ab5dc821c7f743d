"""The synthetic city, as the cluster's tests ingest and plan it."""

from slotwise_ingestion.synthetic_city import SLOT


def ingest_words(city, name="city"):
    files = ["--trajectories", city.trajectories, "--billboards", city.billboards, "--zones", city.zones]
    return ["ingest", name, *files, "--slot", SLOT]


def submit_words(city, algorithm, *more):
    return ["submit", "city", "--advertisers", city.advertisers, "--algorithm", algorithm, *more]
