"""A real job that a test can hold in the middle of a step, so that a fault strikes exactly there."""

import dataclasses

import numpy as np

from slotwise.rounds.work import Round
from slotwise.runs.jobs import open_job
from tests.runs.cluster.rig import eventually
from tests.runs.toy import journal_lines, pass_gate

GATE_ROUND = 2


class HeldJob:
    def __init__(self, job_input):
        self.parameters = job_input.parameters
        self.job = open_job("solve", dataclasses.replace(job_input, parameters=job_input.parameters["solve"]))
        self.finish = self.job.finish

    def begin(self):
        return _numbered(self.job.begin(), 1)

    def step(self, state, index):
        pass_gate(self.parameters, int(state["held round"]), index)
        return self.job.step(_plain(state), index)

    def merge(self, state, outputs, elapsed):
        return _numbered(self.job.merge(_plain(state), outputs, elapsed), int(state["held round"]) + 1)


def _numbered(following, number):
    if not isinstance(following, Round):
        return following
    return dataclasses.replace(following, state=following.state | {"held round": np.array(number)})


def _plain(state):
    return {name: array for name, array in state.items() if name != "held round"}


class HeldRun:
    """Repeats on the cluster an embedded run of the same store, and holds the steps of its second round."""

    def __init__(self, rig, embedded_id, folder):
        self.rig, self.embedded_id = rig, embedded_id
        self.journal, self.gate = folder / "journal", folder / "gate"
        job_input = rig.runs.job_input(embedded_id)
        holding = {"journal": str(self.journal), "gate": str(self.gate), "gate_round": GATE_ROUND}
        parameters = {"solve": job_input.parameters, **holding}
        self.run_id = rig.runs.submit("held", parameters, job_input.arrays, artifact=job_input.artifact)

    def held_processes(self):
        """The ids of the processes that have come to the gate, once there is one."""
        return eventually(lambda: [pid for number, _, pid in journal_lines(self.journal) if number == GATE_ROUND], 120)

    def release(self):
        self.gate.touch()

    def assert_ends_as_embedded(self):
        self.release()
        status = self.rig.ended(self.run_id)
        assert status.state == "succeeded", status.final.reason
        assert result_bytes(self.rig.runs, self.run_id) == result_bytes(self.rig.runs, self.embedded_id)
        eventually(lambda: self.run_id not in self.rig.runs.store.names("work"), what="the run's work is cleared away")


def result_bytes(runs, run_id):
    result = runs.result(run_id)
    return result.summary, {name: array.tobytes() for name, array in result.arrays.items()}
