"""Slotwise from a notebook: everything runs in this process, and nothing is stored."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

import polars as pl

from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import check_algorithm
from slotwise.errors import InputError
from slotwise.model.dataset import Dataset
from slotwise.model.regret import Rules
from slotwise.planning.inputs import read_brief
from slotwise.planning.jobs.solve_job import SolveJob, check_start
from slotwise.planning.score import scored_plan
from slotwise.reporting import sentences
from slotwise.reporting.export import export_report
from slotwise.reporting.report import Origin, Report, build_report
from slotwise.reporting.schedule import schedule
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.storage.artifacts import open_artifact
from slotwise.storage.datasets import find_dataset
from slotwise.storage.store import DEFAULT_STORE, open_store
from slotwise.tables.reader import Source
from slotwise.wording import number


class Result:
    """A plan with its figures, as `solve` and `score` return it."""

    def __init__(self, report: Report) -> None:
        self._report = report

    def summary(self) -> dict[str, Any]:
        """The figures, with the keys of `ctl report --json`."""
        return self._report.as_json()

    def allocation(self, *, merge: bool = False) -> pl.DataFrame:
        """A row for each allocated slot or, with `merge`, for each run of consecutive slots."""
        return schedule(self._report.plan, merge)

    def export(self, path: str | os.PathLike[str], *, merge: bool = False) -> None:
        """Write the allocation, as `ctl export` does. The format follows the extension."""
        export_report(self._report, Path(path), merge)

    def __repr__(self) -> str:
        totals = self._report.totals
        satisfied = f"{totals.satisfied_advertisers:,} of {totals.advertiser_count:,} advertisers satisfied"
        return f"Total regret {number(totals.total_regret)}, {satisfied}. {sentences.gap_sentence(totals)}"


def load_dataset(name: str, store: str | os.PathLike[str] | None = None) -> Dataset:
    """A dataset that `ctl ingest` made. The store is `SLOTWISE_STORE` or `./.slotwise`, unless one is given."""
    opened = open_store(store or os.environ.get("SLOTWISE_STORE") or DEFAULT_STORE)
    return open_artifact(opened, find_dataset(opened, name).artifact)


def solve(
    dataset: Dataset,
    advertisers: Source,
    *,
    algorithm: str = "search",
    gamma: float = Rules.gamma,
    excess_weight: float = Rules.excess_weight,
    zone_payment: Literal["whole", "prorated"] = Rules.zone_payment,
    locked: Source | None = None,
    unavailable: Source | None = None,
    start: Source | None = None,
    seed: int = Options.seed,
    epsilon: float = Options.epsilon,
    exchange: Literal["zone", "whole"] = Options.exchange,
    effort: float = Options.effort,
    time_limit: float | None = None,
) -> Result:
    """Allocate the dataset's slots, on all cores. The arguments are the flags of `ctl submit`, and give the same plan.

    Each table is a path, a Polars or pandas frame, a dict of columns or a list of rows.
    """
    _check_dataset(dataset)
    check_algorithm(algorithm)
    check_start(algorithm, start is not None)
    options = Options(seed, epsilon, exchange, effort, time_limit)
    rules = Rules(gamma, excess_weight, zone_payment)
    brief = read_brief(dataset, advertisers, rules, locked=locked, unavailable=unavailable, start=start)
    job = SolveJob(dataset, brief, algorithm, options)
    stopwatch = Stopwatch()
    plan = job.plan(run_in_memory(job))
    return Result(build_report(plan, Origin(None, algorithm, asdict(options), stopwatch.seconds)))


def score(
    dataset: Dataset,
    advertisers: Source,
    allocation: Source,
    *,
    gamma: float = Rules.gamma,
    excess_weight: float = Rules.excess_weight,
    zone_payment: Literal["whole", "prorated"] = Rules.zone_payment,
    locked: Source | None = None,
    unavailable: Source | None = None,
) -> Result:
    """Check an allocation that was made elsewhere, and bound how far it is from the best, as `ctl score` does."""
    _check_dataset(dataset)
    rules = Rules(gamma, excess_weight, zone_payment)
    brief = read_brief(dataset, advertisers, rules, locked=locked, unavailable=unavailable)
    return Result(build_report(scored_plan(dataset, brief, allocation), Origin()))


def _check_dataset(dataset: object) -> None:
    if not isinstance(dataset, Dataset):
        kind = type(dataset).__name__
        raise InputError(f"the dataset must come from load_dataset or slotwise_ingestion.ingest, but it is a {kind}")
