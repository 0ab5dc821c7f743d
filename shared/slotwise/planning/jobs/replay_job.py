"""A replay as a job: a round for each week of mornings, so that it can be followed, stopped and resumed."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from slotwise.algorithms.declarations import SCHEDULER_KERNELS
from slotwise.arrays import Arrays
from slotwise.compilation.loaders import load_kernels
from slotwise.model.clock import WEEK
from slotwise.model.dataset import Dataset
from slotwise.model.readings import Reading
from slotwise.network import NETWORK_KERNELS
from slotwise.network.replay import Enquiry, Replay, ReplayState, Verdict
from slotwise.network.statements import MonthStatement
from slotwise.planning.backtest_period import period_of
from slotwise.planning.jobs.stored_network import (
    StoredLine,
    StoredNetwork,
    StoredSettings,
    pack_network,
    unpack_network,
)
from slotwise.reporting.replay.figures import ReplayFigures, replay_figures
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within
from slotwise.runs.jobs import JobInput, JobResult
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.records import Record, StoredFields


class StoredEnquiry(StoredFields):
    asked_on: date
    lines: tuple[StoredLine, ...]


class ReplayParameters(Record):
    dataset: str | None
    settings: StoredSettings
    enquiries: tuple[StoredEnquiry, ...]
    readings: tuple[Reading, ...]


class _Checkpoint(StoredFields):
    network: StoredNetwork
    verdicts: dict[str, Verdict]
    statements: tuple[MonthStatement, ...]


class ReplayJob:
    """The state has how many `mornings` have been run and, once any has, the network and what was said so far."""

    def __init__(self, dataset: Dataset, parameters: ReplayParameters) -> None:
        assert dataset.forecast
        enquiries = [Enquiry(one.asked_on, tuple(line.line() for line in one.lines)) for one in parameters.enquiries]
        settings, last_day = parameters.settings.settings(), period_of(dataset, "a replay").last_day
        self._replay = Replay(dataset.inventory, dataset.forecast.history, settings, enquiries, last_day)
        self._parameters = parameters
        load_kernels([*SCHEDULER_KERNELS, *NETWORK_KERNELS])

    def begin(self) -> Round:
        return self._round({"mornings": np.array(0)})

    def step(self, state: Arrays, index: int) -> Arrays:
        done, so_far = int(state["mornings"]), _unpacked(state)
        stop = min(done + WEEK, self._replay.mornings)
        for _ in range(done, stop):
            so_far = self._replay.after_morning(so_far)
        assert so_far.network
        record, arrays = pack_network(so_far.network)
        text = _Checkpoint(network=record, verdicts=so_far.verdicts, statements=so_far.statements).model_dump_json()
        return {"mornings": np.array(stop), "text": np.frombuffer(text.encode(), np.uint8)} | nested("network", arrays)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | ReplayFigures:
        if int(outputs[0]["mornings"]) < self._replay.mornings:
            return self._round(outputs[0])
        return replay_figures(self._replay, _unpacked(outputs[0]), self._parameters.dataset, self._parameters.readings)

    def finish(self, outcome: ReplayFigures) -> JobResult:
        return JobResult(outcome.as_json())

    def _round(self, state: Arrays) -> Round:
        done = int(state["mornings"])
        day = self._replay.first_day + timedelta(done)
        return Round((f"week from {day}",), state, Progress(f"replaying {day}", done / self._replay.mornings))


def _unpacked(state: Arrays) -> ReplayState:
    if "text" not in state:
        return ReplayState()
    kept = _Checkpoint.model_validate_json(state["text"].tobytes())
    return ReplayState(unpack_network(kept.network, within("network", state)), kept.verdicts, kept.statements)


def open_job(job_input: JobInput) -> ReplayJob:
    assert job_input.artifact
    dataset = open_artifact(job_input.store, job_input.artifact)
    return ReplayJob(dataset, ReplayParameters.model_validate(job_input.parameters))
