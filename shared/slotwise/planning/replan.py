"""The use case `replan`: plan again after a change, keeping an earlier plan's promises and moving few slots."""

from dataclasses import dataclass, field, replace
from typing import Literal

from slotwise.algorithms.options import Options
from slotwise.option_names import without_none
from slotwise.planning.inputs import Tables
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.solve import PlanResponse, SolveRequest, Submission, solve, submit
from slotwise.planning.stored import NamedDataset, PlanAndOrigin, dataset_of_today
from slotwise.reporting.report import Origin
from slotwise.runs.client import Runs


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplanRequest:
    """Each table, rule or option that is None is taken from the earlier plan."""

    earlier: PlanAndOrigin
    dataset: NamedDataset | None = None
    tables: Tables = field(default_factory=Tables)
    gamma: float | None = None
    excess_weight: float | None = None
    zone_payment: Literal["whole", "prorated"] | None = None
    confidence: float | None = None
    seed: int | None = None
    effort: float | None = None
    algorithm: str = "search"
    other_options: Options = field(default_factory=Options)
    """The options that never carry over. Its seed and effort are not used."""
    label: str | None = None
    """It does not carry over, since it is there to tell two runs apart."""


def replan(request: ReplanRequest, listener: Listener = SILENT) -> PlanResponse:
    """Plan again in this process. The default dataset is the very one that the earlier plan was made on."""
    plan, origin = request.earlier
    return solve(_completed(request, request.dataset or NamedDataset(plan.dataset, origin.dataset)), listener)


def submit_replan(request: ReplanRequest, runs: Runs, listener: Listener = SILENT) -> Submission:
    """Store the request as a run. The default dataset is whatever the earlier run's dataset name points at now."""
    warnings, dataset = WarningLog(listener), request.dataset
    if dataset is None or dataset.name == request.earlier.origin.dataset:
        dataset = dataset_of_today(runs, request.earlier, warnings.add)
    submitted = submit(_completed(request, dataset), runs, listener)
    return replace(submitted, warnings=warnings.messages + submitted.warnings)


def inherited_options(origin: Origin, others: Options) -> Options:
    """These options with an earlier plan's seed and effort. A plan that was only scored has none to pass on."""
    return replace(others, **{name: origin.options[name] for name in ("seed", "effort") if name in origin.options})


def _completed(request: ReplanRequest, dataset: NamedDataset) -> SolveRequest:
    plan, origin = request.earlier
    rules = without_none(
        gamma=request.gamma,
        excess_weight=request.excess_weight,
        zone_payment=request.zone_payment,
        confidence=request.confidence,
    )
    options = without_none(seed=request.seed, effort=request.effort)
    return SolveRequest(
        dataset=dataset,
        tables=request.tables,
        rules=replace(plan.brief.rules, **rules),
        algorithm=request.algorithm,
        options=replace(inherited_options(origin, request.other_options), **options),
        earlier=request.earlier,
        label=request.label,
    )
