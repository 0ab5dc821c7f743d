"""Quoting as a job: one round, with a step for each zone in which a new campaign has a demand."""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.problem_building import build_problem
from slotwise.algorithms.registry import warm_up
from slotwise.arrays import Arrays
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import unpack_input
from slotwise.reporting.quotes import Quote, ZoneQuote, quote_summary
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.runs.jobs import JobInput, JobResult

QUOTE = "quote"
"""The kind of run, and the name of its entry point."""

_ANSWERS = ("status", "reason", "from_free", "by_reshuffling", "regret_change")


class QuoteJob:
    """Work whose outcome is a quote for each new campaign."""

    def __init__(self, given: SolveInput) -> None:
        from slotwise.algorithms.replan.availability import quote_zone

        warm_up(given.algorithm)
        self._quote_zone = quote_zone
        self._ids = given.brief.book.ids
        self._options = given.options
        self._newcomers = list(range(len(self._ids) - given.newcomers, len(self._ids)))
        zones = build_problem(given.dataset, given.brief).zones
        self._zones = [zone for zone in zones if zone.demand[self._newcomers].any()]

    def begin(self) -> Round | list[Quote]:
        if not self._zones:
            return self.merge({}, [], 0.0)
        return Round(tuple(zone.name for zone in self._zones), {}, Progress("quoting"))

    def step(self, state: Arrays, index: int) -> Arrays:
        offers = self._quote_zone(self._zones[index], self._newcomers, self._options)
        return {name: np.array([getattr(offer, name) for offer in offers]) for name in ("advertiser", *_ANSWERS)}

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> list[Quote]:
        answers: dict[int, list[ZoneQuote]] = {newcomer: [] for newcomer in self._newcomers}
        for zone, offers in zip(self._zones, outputs, strict=True):
            for row, newcomer in enumerate(offers["advertiser"].tolist()):
                answer = {name: offers[name][row].item() for name in _ANSWERS}
                answers[newcomer].append(ZoneQuote(zone.name, demand=float(zone.demand[newcomer]), **answer))
        return [Quote.of_zones(self._ids[newcomer], zones) for newcomer, zones in answers.items()]

    def finish(self, outcome: list[Quote]) -> JobResult:
        return JobResult(quote_summary(outcome))


def open_job(job_input: JobInput) -> QuoteJob:
    return QuoteJob(unpack_input(job_input))
