"""The thirty reference problems on the real markets, named like `kiosks-n100-d80`."""

import csv

from slotwise.algorithms.problem_building import build_problem
from slotwise.model.brief import PlanningBrief
from slotwise.model.regret import Rules
from slotwise.tables.readers.book import read_book
from tests.support.markets import market
from tests.support.real_data import BENCHMARK


def reference_values():
    """By problem: its row of reference values."""
    with open(BENCHMARK / "reference.csv", newline="") as file:
        rows = {row.pop("instance"): row for row in csv.DictReader(file)}
    return {name: {key: float(value) for key, value in row.items() if value} for name, row in rows.items()}


def real_problem(name, rules=None):
    dataset = market(name.partition("-")[0])
    advertisers = read_book(BENCHMARK / "advertisers" / f"{name}.csv", dataset)
    return build_problem(dataset, PlanningBrief(advertisers, rules or Rules()))
