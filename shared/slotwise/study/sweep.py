"""Carrying out a sweep as ordinary runs. A run's id is derived from its inputs, so finished runs are found again."""

import random
from collections import deque
from dataclasses import dataclass
from typing import Any

from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import fingerprint
from slotwise.model.brief import PlanningBrief
from slotwise.model.regret import Rules
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.solve_job import submit_solve
from slotwise.planning.listener import Listener
from slotwise.planning.stored import open_dataset
from slotwise.rounds.progress import Progress
from slotwise.runs.client import Runs
from slotwise.runs.records import RunFailed
from slotwise.storage.records import now
from slotwise.study.design import Setting, SweepDesign, Variant
from slotwise.study.generator import GeneratorSettings, generate_advertisers, zone_supply
from slotwise.version import engine_version

_TOTALS = (
    *("at_stake", "total_regret", "unsatisfied_regret", "excessive_regret", "retained_regret", "lower_bound"),
    *("advertiser_count", "satisfied_advertisers", "released_advertisers", "payments", "billed"),
)


@dataclass(frozen=True)
class RunSpec:
    """Everything that decides a run's result."""

    dataset: str
    generator: GeneratorSettings
    rules: Rules
    algorithm: str
    options: Options


class Sweep:
    """The runs of a design, and their outcomes so far."""

    def __init__(self, runs: Runs, design: SweepDesign) -> None:
        self.design = design
        self._datasets = {name: open_dataset(runs.store, name) for name in design.datasets}
        self.supply = {name: zone_supply(named.dataset) for name, named in self._datasets.items()}
        self.radii = {name: named.dataset.provenance.get("radius") for name, named in self._datasets.items()}
        """In metres; None for a ready-made audience model."""
        self.cells = {
            (setting, variant): self._spec(setting, variant)
            for setting in design.settings()
            for variant in design.variants
        }
        self.specs = list(dict.fromkeys(self.cells.values()))
        self.outcomes: dict[RunSpec, dict[str, Any]] = {}
        """The columns of the results that each finished run gives."""
        self.reused = 0
        """How many of the runs an earlier sweep had finished."""
        self._runs = runs
        self._code = {
            variant.algorithm: (engine_version(), fingerprint(variant.algorithm)) for variant in design.variants
        }

    def carry_out(self, listener: Listener) -> None:
        """Finish every run. Embedded, they go one at a time on all cores.

        On a cluster, enough are submitted to keep it busy.
        """

        def report(_: object) -> None:
            done, count = len(self.outcomes), len(self.specs)
            listener.on_progress(Progress(f"{done:,} of {count:,} runs done", done / count))

        # In a shuffled order, a machine that slows down for a while does not pass for a parameter's effect.
        waiting = deque(random.Random(0).sample(self.specs, len(self.specs)))
        under_way: deque[tuple[RunSpec, str]] = deque()
        while waiting or under_way:
            room = self._room()
            while waiting and len(under_way) < room:
                spec = waiting.popleft()
                under_way.append((spec, self._submit(spec)))
            spec, run_id = under_way.popleft()
            try:
                status = self._runs.wait(run_id, report, listener.on_notice)
            except RunFailed as failure:
                raise RunFailed(f"the sweep stopped at {spec.algorithm!r}, whose {failure}") from failure
            summary = self._runs.result(run_id).summary
            totals = {name: summary[name] for name in _TOTALS}
            self.outcomes[spec] = totals | {"solve_seconds": status.solve_seconds or 0.0, "run_id": run_id}
            report(None)

    def _spec(self, setting: Setting, variant: Variant) -> RunSpec:
        generator, options = self.design.generator_settings(setting), self.design.options(setting, variant)
        return RunSpec(setting.dataset, generator, Rules(setting.gamma), variant.algorithm, options)

    def _room(self) -> int:
        if not self._runs.broker:
            return 1
        return 2 * max(1, sum(one.concurrency for one in self._runs.broker.workers() if one.service == "worker"))

    def _submit(self, spec: RunSpec) -> str:
        dataset, name, artifact = self._datasets[spec.dataset]
        assert artifact
        book = generate_advertisers(self.supply[spec.dataset], dataset.audience.measure, spec.generator)
        given = SolveInput(dataset, name, PlanningBrief(book, spec.rules), spec.algorithm, spec.options, in_sweep=True)
        key = f"sweep {artifact} {self._code[spec.algorithm]} {spec}"
        asked = now()
        while True:
            run_id = submit_solve(self._runs, given, artifact, key)
            status = self._runs.status(run_id)
            if status.state == "succeeded" and status.request.submitted < asked:
                self.reused += 1
            if status.final or (status.request.executor == "cluster") == bool(self._runs.broker):
                return run_id
            # It was begun with a broker and is resumed without, or the other way round.
            self._runs.cancel(run_id)
