"""A run's status, read from the store alone."""

from dataclasses import dataclass
from typing import Literal

from slotwise.rounds.progress import Progress
from slotwise.runs.leases import holder_of
from slotwise.runs.records import EndState, FinalRecord, Request, read_final, read_request
from slotwise.runs.work_folder import WHOLE_RUN, Task, WorkFolder
from slotwise.storage.store import Store

State = Literal["queued", "running"] | EndState


@dataclass(frozen=True)
class Status:
    """A run's state and, while it is running, its round and progress."""

    request: Request
    state: State
    final: FinalRecord | None = None
    round: int = 0
    steps: int = 0
    steps_done: int = 0
    progress: Progress | None = None
    """As of the start of the latest round."""
    interrupted: bool = False
    """Whether it is an embedded run that nothing is working on."""

    @property
    def run_id(self) -> str:
        return self.request.run_id

    @property
    def label(self) -> str | None:
        """What the user called the run. A job of any kind may have this parameter."""
        return self.request.parameters.get("label")

    @property
    def solve_seconds(self) -> float | None:
        return self.final.solve_seconds if self.final else None


def read_status(store: Store, run_id: str) -> Status | None:
    """None if there is no such run."""
    final = read_final(store, run_id)
    request = read_request(store, run_id)
    if request is None:
        return None
    if final is None:
        folder = WorkFolder(store, run_id)
        if folder.is_started:
            return _running(request, folder)
        # An empty folder is also what a run leaves that ended just now.
        final = read_final(store, run_id)
    if final:
        return Status(request, final.state, final)
    return Status(request, "queued", interrupted=request.executor == "embedded")


def _running(request: Request, folder: WorkFolder) -> Status:
    interrupted = request.executor == "embedded" and _is_abandoned(folder)
    head = folder.head()
    if head is None:
        return Status(request, "running", round=folder.round, interrupted=interrupted)
    done = len(head.steps) - len(folder.unfinished_steps(head))
    return Status(request, "running", None, folder.round, len(head.steps), done, head.progress, interrupted)


def _is_abandoned(folder: WorkFolder) -> bool:
    task = Task(folder.run_id, 0, WHOLE_RUN)
    holder = holder_of(folder, task)
    return not folder.is_leased(task) or (holder is not None and holder.is_known_dead)
