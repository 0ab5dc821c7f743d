"""The use case `solve`: allocate a dataset's slots, anew or after a change, in this process or as a stored run."""

from dataclasses import dataclass, field, replace
from typing import Self

from slotwise.algorithms.declarations import check_support, features_needed, unused_options, users_of
from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import check_algorithm
from slotwise.model.regret import Rules
from slotwise.option_names import option
from slotwise.planning.inputs import Tables, read_brief
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.solve_job import SolveJob, submit_solve
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.stored import NamedDataset, PlanAndOrigin
from slotwise.reporting.plan_answer import PlanAnswer
from slotwise.reporting.report import Report, build_report
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.runs.client import Runs
from slotwise.wording import listed


@dataclass(frozen=True, eq=False, kw_only=True)
class SolveRequest:
    """What to plan, and how."""

    dataset: NamedDataset
    tables: Tables = field(default_factory=Tables)
    rules: Rules
    algorithm: str = "search"
    options: Options = field(default_factory=Options)
    earlier: PlanAndOrigin | None = None
    """A plan whose promises are kept, with few moves. Each table that is not given is taken from it."""
    label: str | None = None
    last_entry: int | None = None
    """For a stored run from `last`: it is refused if the dataset gets a plan with a later entry than this."""
    in_demo: bool = False

    @classmethod
    def after(cls, earlier: PlanAndOrigin) -> Self:
        """A request to plan again, with what carries over: the dataset, the rules, the seed and the effort.

        A plan that was only scored has no seed or effort to pass on.
        """
        plan, origin = earlier
        inherited = {name: origin.options[name] for name in ("seed", "effort") if name in origin.options}
        dataset = NamedDataset(plan.dataset, origin.dataset)
        return cls(dataset=dataset, rules=plan.brief.rules, options=Options(**inherited), earlier=earlier)


@dataclass(frozen=True, eq=False)
class PlanResponse:
    """A plan's report, and the warnings about its input."""

    report: Report
    warnings: tuple[str, ...]

    @property
    def answer(self) -> PlanAnswer:
        return self.report.answer()


@dataclass(frozen=True)
class Submission:
    """A run that the store has accepted. `Runs.wait` sees it through, and `load_report` then reads its plan."""

    run_id: str
    warnings: tuple[str, ...]


def solve(request: SolveRequest, listener: Listener = SILENT) -> PlanResponse:
    """Make the plan in this process, and store nothing."""
    warnings = WarningLog(listener)
    given = _read(request, warnings)
    job = SolveJob(given)
    stopwatch = Stopwatch()
    outcome = run_in_memory(job, listener.on_progress)
    origin = given.origin(stopwatch.seconds)
    return PlanResponse(build_report(outcome.plan(given.dataset, given.brief), origin), warnings.messages)


def submit(request: SolveRequest, runs: Runs, listener: Listener = SILENT) -> Submission:
    """Store the request as a run. It gives the same plan as `solve`."""
    assert request.dataset.artifact, "a stored run needs a stored dataset"
    warnings = WarningLog(listener)
    given = _read(request, warnings)
    return Submission(submit_solve(runs, given, request.dataset.artifact, after=request.last_entry), warnings.messages)


def _read(request: SolveRequest, log: WarningLog) -> SolveInput:
    warn, tables = log.add, replace(request.tables, on_read=log.read)
    dataset, algorithm, earlier = request.dataset.dataset, request.algorithm, request.earlier
    check_algorithm(algorithm)
    brief = read_brief(dataset, tables, request.rules, warn, earlier.plan if earlier else None)
    check_support(algorithm, features_needed(dataset, brief))
    for name in unused_options(algorithm, request.options):
        warn(f"{option(name)} is for {listed(users_of(name))}, and makes no difference to {algorithm}.")
    if dataset.provenance.get("projected"):
        warn(
            "this plan fits the projected days exactly and has no margin, so most demands will be missed when other "
            f"days air. Ingest with {option('forecast')} to plan for that."
        )
    if request.rules.confidence != Rules.confidence and not dataset.forecast:
        warn(f"{option('confidence')} is for forecasts, and makes no difference on a known audience.")
    from_run = earlier.origin.run_id if earlier else None
    return SolveInput(
        dataset,
        request.dataset.name,
        brief,
        algorithm,
        request.options,
        from_run,
        label=request.label,
        in_demo=request.in_demo,
        readings=log.readings,
    )
