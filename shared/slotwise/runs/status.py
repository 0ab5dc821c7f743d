"""A run's status, read from the store alone."""

from dataclasses import dataclass, replace

from slotwise.answers import Answer
from slotwise.rounds.progress import Progress
from slotwise.runs.leases import holder_of
from slotwise.runs.records import Executor, FinalRecord, Request, RunState, read_final, read_request
from slotwise.runs.work_folder import WHOLE_RUN, Task, WorkFolder
from slotwise.storage.store import Store


@dataclass(frozen=True)
class Status:
    """A run's state and, while it is running, its round and progress."""

    request: Request
    state: RunState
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

    @property
    def total_regret(self) -> float | None:
        """None unless the run is an allocation that has succeeded."""
        return self.final.headline.get("total_regret") if self.final else None

    @property
    def regret_is_expected(self) -> bool:
        """Whether the run is a finished plan on a forecast."""
        return bool(self.final and self.final.headline.get("is_expected"))

    def summary(self) -> "RunSummary":
        return RunSummary(
            run_id=self.run_id,
            state=self.state,
            kind=self.request.kind,
            title=self.request.title,
            label=self.label,
            executor=self.request.executor,
            submitted=self.request.submitted.isoformat(timespec="seconds"),
            solve_seconds=self.solve_seconds,
            total_regret=self.total_regret,
            error=self.final.reason if self.final else None,
        )


class RunSummary(Answer):
    run_id: str
    """The run's id."""
    state: RunState
    """`queued`, `running`, `succeeded`, `failed` or `cancelled`."""
    kind: str
    """Such as `ingest`, `solve` or `backtest`."""
    title: str
    """What it does, such as `search on city`."""
    label: str | None
    """What the user called it, or null."""
    executor: Executor
    """`embedded` or `cluster`."""
    submitted: str
    """When, in ISO 8601."""
    solve_seconds: float | None
    """From the first step to the last, without start-up or compilation. Null until it has succeeded."""
    total_regret: float | None
    """That of a finished plan, or null. On a forecast, it is the expected one."""
    error: str | None
    """Why it failed, or null."""


class RunList(Answer):
    runs: list[RunSummary]
    """Newest first."""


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
    return Status(request, RunState.QUEUED, interrupted=request.executor == "embedded")


def _running(request: Request, folder: WorkFolder) -> Status:
    interrupted = request.executor == "embedded" and _is_abandoned(folder)
    status = Status(request, RunState.RUNNING, round=folder.round, interrupted=interrupted)
    if (head := folder.head()) is None:
        return status
    done = len(head.steps) - len(folder.unfinished_steps(head))
    return replace(status, steps=len(head.steps), steps_done=done, progress=head.progress)


def _is_abandoned(folder: WorkFolder) -> bool:
    task = Task(folder.run_id, 0, WHOLE_RUN)
    holder = holder_of(folder, task)
    return not folder.is_leased(task) or (holder is not None and holder.is_known_dead)
