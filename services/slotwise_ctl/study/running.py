"""Carrying out a sweep as ordinary runs. A run's id follows from what it is, so finished runs are found again."""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import fingerprint
from slotwise.model.generator import Recipe, generate_advertisers, zone_supply
from slotwise.model.regret import Rules
from slotwise.model.rounds import Progress
from slotwise.model.scenario import Scenario
from slotwise.runs.client import Runs
from slotwise.runs.records import RunFailed, engine_version
from slotwise.runs.solve_job import submit_solve
from slotwise.storage.artifacts import open_artifact
from slotwise.storage.datasets import find_dataset
from slotwise.storage.records import now
from slotwise_ctl.study.design import Design, Entrant, Setting
from slotwise_ctl.study.radii import radius_of


@dataclass(frozen=True)
class Trial:
    """All that decides a run's result."""

    dataset: str
    recipe: Recipe
    rules: Rules
    algorithm: str
    options: Options


@dataclass(frozen=True)
class Outcome:
    run_id: str
    solve_seconds: float
    totals: dict[str, Any]


class Sweep:
    def __init__(self, runs: Runs, design: Design) -> None:
        self.design = design
        self._stored = {name: find_dataset(runs.store, name) for name in design.datasets}
        datasets = {name: open_artifact(runs.store, stored.artifact) for name, stored in self._stored.items()}
        self.supply = {name: zone_supply(dataset) for name, dataset in datasets.items()}
        self.radii = {name: radius_of(dataset) for name, dataset in datasets.items()}
        self.cells = {
            (setting, entrant): self._trial(setting, entrant)
            for setting in design.settings()
            for entrant in design.entrants
        }
        self.trials = list(dict.fromkeys(self.cells.values()))
        self.outcomes: dict[Trial, Outcome] = {}
        self.reused = 0
        """How many of the runs an earlier sweep had finished."""
        self._runs = runs
        self._code = {
            entrant.algorithm: (engine_version(), fingerprint(entrant.algorithm)) for entrant in design.entrants
        }

    def carry_out(self, on_progress: Callable[[Progress], None], on_notice: Callable[[str], None]) -> None:
        """Embedded, one run at a time has all the cores. On a cluster, enough are under way to keep it busy."""

        def report(_: object) -> None:
            done, count = len(self.outcomes), len(self.trials)
            on_progress(Progress(f"{done:,} of {count:,} runs done", done / count))

        # In a shuffled order, a machine that slows down for a while does not pass for a parameter's effect.
        waiting = deque(random.Random(0).sample(self.trials, len(self.trials)))
        under_way: deque[tuple[Trial, str]] = deque()
        while waiting or under_way:
            room = self._room()
            while waiting and len(under_way) < room:
                trial = waiting.popleft()
                under_way.append((trial, self._submit(trial)))
            trial, run_id = under_way.popleft()
            try:
                status = self._runs.wait(run_id, report, on_notice)
            except RunFailed as failure:
                raise RunFailed(f"the sweep stopped at {trial.algorithm!r}, whose {failure}") from failure
            self.outcomes[trial] = Outcome(run_id, status.solve_seconds or 0.0, self._runs.result(run_id).summary)
            report(None)

    def _trial(self, setting: Setting, entrant: Entrant) -> Trial:
        recipe, options = self.design.recipe(setting), self.design.options(setting, entrant)
        return Trial(setting.dataset, recipe, Rules(setting.gamma), entrant.algorithm, options)

    def _room(self) -> int:
        if not self._runs.broker:
            return 1
        return 2 * max(1, sum(one.concurrency for one in self._runs.broker.workers() if one.service == "worker"))

    def _submit(self, trial: Trial) -> str:
        dataset = self._stored[trial.dataset]
        scenario = Scenario(generate_advertisers(self.supply[trial.dataset], trial.recipe), trial.rules)
        key = f"sweep {dataset.artifact} {self._code[trial.algorithm]} {trial}"
        asked = now()
        while True:
            run_id = submit_solve(self._runs, dataset, scenario, trial.algorithm, trial.options, key=key)
            status = self._runs.status(run_id)
            self.reused += status.state == "succeeded" and status.request.submitted < asked
            if status.final or (status.request.executor == "cluster") == bool(self._runs.broker):
                return run_id
            # It was begun with a broker and is resumed without, or the other way round.
            self._runs.cancel(run_id)
