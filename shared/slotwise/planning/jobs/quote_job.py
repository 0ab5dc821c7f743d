"""Quoting new campaigns against a finished run: one step for each zone that they want."""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem_building import build_problem
from slotwise.algorithms.registry import warm_up
from slotwise.arrays import Arrays
from slotwise.model.book import Book
from slotwise.model.plan import Plan
from slotwise.planning.jobs.stored_format import pack_brief, unpack_brief
from slotwise.planning.quote import Quote, ZoneQuote, with_newcomers
from slotwise.reporting.report import Origin, as_json
from slotwise.rounds.work import Progress, Round
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult

KIND = "quote"

_ANSWERS = ("status", "reason", "from_free", "by_reshuffling", "regret_change")


class QuoteJob:
    def __init__(self, job_input: JobInput) -> None:
        from slotwise.algorithms.replan.availability import quote_zone

        warm_up("search")
        parameters, brief = unpack_brief(job_input.parameters, job_input.arrays)
        count = len(brief.advertisers)
        self._quote_zone = quote_zone
        self._ids = brief.advertisers.ids
        self._options = parameters.options
        self._newcomers = list(range(count - job_input.parameters["newcomers"], count))
        zones = build_problem(job_input.dataset(), brief).zones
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
        change = sum(quote.regret_change for quote in outcome)
        return JobResult({"regret_change": change, "quotes": [as_json(quote) for quote in outcome]})


def open_job(job_input: JobInput) -> QuoteJob:
    return QuoteJob(job_input)


def quote_order(runs: Runs, plan: Plan, origin: Origin, offered: Book) -> JobInput:
    """A quote uses the run's rules, locks, outages, seed and effort, as planning again from it does."""
    assert origin.run_id and origin.dataset
    brief, newcomers = with_newcomers(plan, offered)
    options = Options(seed=origin.options["seed"], effort=origin.options["effort"])
    parameters, arrays = pack_brief(brief, origin.dataset, "search", options, origin.run_id)
    return JobInput(
        runs.store, parameters | {"newcomers": newcomers}, arrays, runs.status(origin.run_id).request.artifact
    )
