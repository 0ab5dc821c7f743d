"""A run's work in progress. It lies in one folder, so that one listing shows all of it:

000007.round            the steps and state of round 7; round 0 has no record, and its merge begins the work
000007.3.output         what step 3 gave
000007.3.lease2         the second attempt at step 3; `merge` stands in place of a step's number
000007.3.beat2          that attempt's heartbeat
000007.3.released2      it was given up in good order
000007.3.crashed2       it died, and why
"""

from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

from pydantic import Field

from slotwise.rounds.progress import STARTING, Progress
from slotwise.runs.records import work_folder
from slotwise.storage.packing import pack, read_head, read_packed
from slotwise.storage.records import Record
from slotwise.storage.store import Store

if TYPE_CHECKING:
    from slotwise.rounds.work import Round

MERGE = "merge"
WHOLE_RUN = "run"


class Task(NamedTuple):
    """A piece of work that one process does under a lease. A message carries nothing else."""

    run_id: str
    round: int
    part: str
    """A step's number, `MERGE`, or `WHOLE_RUN` for an embedded run."""

    def key(self, suffix: str) -> str:
        return f"{work_folder(self.run_id)}/{self.round:06d}.{self.part}.{suffix}"


class RoundHead(Record):
    """Stored with the round's state."""

    record_type = "round"

    steps: tuple[str, ...] = ()
    stage: str | None = None
    """With `done` and `figures`, the round's `Progress`. None before the first round."""
    done: float | None = None
    figures: dict[str, float] = Field(default_factory=dict)
    elapsed: float = 0.0
    """The run's working time before this round."""
    opened: float | None = None
    """When the round was made, on the broker's clock."""

    @property
    def progress(self) -> Progress | None:
        return None if self.stage is None else Progress(self.stage, self.done, self.figures)


class WorkFolder:
    """One listing of a run's folder. It does not change when the folder does."""

    def __init__(self, store: Store, run_id: str) -> None:
        self.store = store
        self.run_id = run_id
        self.round = 0
        self._names = store.names(work_folder(run_id))
        self._suffixes: defaultdict[tuple[int, str], set[str]] = defaultdict(set)
        for name in self._names:
            number, _, rest = name.partition(".")
            part, _, suffix = rest.partition(".")
            if number.isdecimal():
                self._suffixes[int(number), part].add(suffix)
                if part == "round":
                    self.round = max(self.round, int(number))

    @property
    def is_started(self) -> bool:
        return bool(self._names)

    def task(self, part: int | str) -> Task:
        return Task(self.run_id, self.round, str(part))

    def has(self, task: Task, suffix: str) -> bool:
        return suffix in self._suffixes[task.round, task.part]

    def attempts(self, task: Task) -> int:
        leases = (suffix for suffix in self._suffixes[task.round, task.part] if suffix.startswith("lease"))
        return max((int(suffix.removeprefix("lease")) for suffix in leases), default=0)

    def is_leased(self, task: Task) -> bool:
        last = self.attempts(task)
        return last > 0 and not self.has(task, f"released{last}") and not self.has(task, f"crashed{last}")

    def crashes(self, task: Task) -> list[int]:
        """The attempts that died. One that was thought dead, but later released its lease, is not among them."""
        attempts = range(1, self.attempts(task) + 1)
        return [n for n in attempts if self.has(task, f"crashed{n}") and not self.has(task, f"released{n}")]

    def unfinished_steps(self, head: RoundHead) -> list[Task]:
        steps = (self.task(index) for index in range(len(head.steps)))
        return [step for step in steps if not self.has(step, "output")]

    def ready(self, head: RoundHead) -> list[Task]:
        """What the run is waiting for: the steps without an output, or else the merge."""
        return self.unfinished_steps(head) or [self.task(MERGE)]

    def head(self) -> RoundHead | None:
        """The latest round's record, or None if the run has moved on since the listing."""
        return read_head(RoundHead, self.store, round_key(self.run_id, self.round)) if self.round else RoundHead()

    def drop_before(self, number: int) -> None:
        """Remove what belongs to the rounds before this one."""
        old = (name for name in self._names if name[:1].isdecimal() and int(name.partition(".")[0]) < number)
        self.store.delete(f"{work_folder(self.run_id)}/{name}" for name in old)


def round_key(run_id: str, number: int) -> str:
    return f"{work_folder(run_id)}/{number:06d}.round"


def write_round(
    store: Store, run_id: str, number: int, current: "Round", elapsed: float, opened: float | None = None
) -> None:
    head = RoundHead(steps=current.steps, elapsed=elapsed, opened=opened, **vars(current.progress))
    store.create(round_key(run_id, number), pack(head, current.state))


def read_round(store: Store, run_id: str, number: int) -> "tuple[RoundHead, Round] | None":
    from slotwise.rounds.work import Round

    found = read_packed(RoundHead, store, round_key(run_id, number))
    if found is None:
        return None
    head, state = found
    return head, Round(head.steps, state, head.progress or STARTING)
