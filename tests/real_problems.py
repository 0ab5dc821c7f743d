"""The thirty reference problems on the real markets, named like `kiosks-n100-d80`."""

import csv

from slotwise.model.building import build_problem
from slotwise.model.regret import Rules
from slotwise.model.scenario import Scenario
from slotwise.tables.advertisers import read_advertisers
from tests.markets import market
from tests.real_data import BENCHMARK


def reference_values():
    """By problem: its row of reference values."""
    with open(BENCHMARK / "reference.csv", newline="") as file:
        rows = {row.pop("instance"): row for row in csv.DictReader(file)}
    return {name: {key: float(value) for key, value in row.items() if value} for name, row in rows.items()}


def real_problem(name, rules=None):
    dataset = market(name.partition("-")[0])
    advertisers = read_advertisers(BENCHMARK / "advertisers" / f"{name}.csv", dataset)
    return build_problem(dataset, Scenario(advertisers, rules or Rules()))
