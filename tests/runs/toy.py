"""A job that tests can steer: it hashes its way through rounds, and misbehaves on request."""

import hashlib
import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from slotwise.errors import InputError
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.runs.jobs import JobResult
from slotwise.storage.dataset_format import open_artifact, pack_dataset
from slotwise.storage.datasets import new_entry

PLUGIN = Path(__file__).parent / "plugin"
"""On the import path, this folder registers the job under the kind `toy`."""


def toy(rounds=2, steps=3, seconds=0.0, **more):
    """A toy run's parameters.

    `journal` is a file that gains a line as each step starts. With `gate`, the steps of round `gate_round` (default 1)
    wait until that file exists. `fault` is what step 0 of round 1 does, and `publish` a name for a dataset.
    """
    return {"rounds": rounds, "steps": steps, "seconds": seconds, **more}


def journal_lines(path):
    """The (round, step, pid) of each step that has started."""
    text = Path(path).read_text() if Path(path).exists() else ""
    return [tuple(map(int, line.split())) for line in text.splitlines()]


def pass_gate(parameters, number, index):
    """Enter a step in the journal, and hold it if its round has a gate."""
    if journal := parameters.get("journal"):
        with open(journal, "a") as file:
            file.write(f"{number} {index} {os.getpid()}\n")
    if (gate := parameters.get("gate")) and number == parameters.get("gate_round", 1):
        while not os.path.exists(gate):
            time.sleep(0.02)


def expected_digest(parameters):
    """The result, worked out without the engine."""
    digest = _hashed(str(parameters.get("salt", "")).encode())
    for _ in range(parameters["rounds"]):
        digest = _hashed(b"".join(_hashed(digest + str(index).encode()) for index in range(parameters["steps"])))
    return digest.hex()


def _hashed(data):
    return hashlib.sha256(data).digest()


def _array(data):
    return np.frombuffer(data, np.uint8).copy()


class ToyJob:
    def __init__(self, job_input):
        self.job_input = job_input
        self.parameters = job_input.parameters
        if job_input.artifact:
            open_artifact(job_input.store, job_input.artifact)

    def begin(self):
        return self._round(1, _hashed(str(self.parameters.get("salt", "")).encode()))

    def step(self, state, index):
        number = int(state["number"])
        pass_gate(self.parameters, number, index)
        if (number, index) == (1, 0) and (fault := self.parameters.get("fault")):
            FAULTS[fault]()
        time.sleep(self.parameters["seconds"])
        padding = np.zeros(self.parameters.get("padding", 0), np.uint8)
        return {"digest": _array(_hashed(state["digest"].tobytes() + str(index).encode())), "padding": padding}

    def merge(self, state, outputs, elapsed):
        return self._round(int(state["number"]) + 1, _hashed(b"".join(out["digest"].tobytes() for out in outputs)))

    def finish(self, outcome):
        from tests.storage.samples import small_dataset

        result = JobResult({"digest": outcome.hex()}, {"digest": _array(outcome)})
        if not (name := self.parameters.get("publish")):
            return result
        dataset, given = small_dataset(self.parameters.get("seed", 0)), self.job_input
        artifact = pack_dataset(dataset)

        def publish():
            entry = new_entry(given.store, name, dataset, artifact.name)
            return entry.model_copy(update={"upload": given.upload, "run_id": given.run_id}).publication()

        return replace(result, artifact=artifact, publish=publish)

    def _round(self, number, digest):
        if number > self.parameters["rounds"]:
            return digest
        labels = tuple(f"zone {index}" for index in range(self.parameters["steps"]))
        progress = Progress("hashing", (number - 1) / self.parameters["rounds"])
        return Round(labels, {"number": np.array(number), "digest": _array(digest)}, progress)


def _refuse():
    raise InputError("toys.csv, line 3: not a toy")


FAULTS = {
    "refuse": _refuse,
    "raise": lambda: 1 / 0,
    "memory": lambda: np.empty(2**60, np.uint8),
    "killed": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "quit": lambda: sys.exit(0),
    "exit": lambda: os._exit(3),
}
