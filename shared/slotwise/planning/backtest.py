"""The use case `backtest`: plan a past period from what was known before it, and score the plan on what happened."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from slotwise.algorithms.options import Options
from slotwise.errors import Code
from slotwise.limits import DAYS
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.regret import Rules
from slotwise.option_names import option_error
from slotwise.planning.backtest_period import as_known_before, period_of
from slotwise.planning.inputs import Tables, read_brief
from slotwise.planning.jobs.backtest_job import BACKTEST, BacktestJob
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import pack_input
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.solve import Submission
from slotwise.planning.stored import NamedDataset
from slotwise.reporting.backtest.figures import BacktestFigures
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.runs.client import Runs
from slotwise.tables.parsing.quantities import duration


@dataclass(frozen=True, eq=False, kw_only=True)
class BacktestRequest:
    """What to plan, and how. The dataset is a forecast whose input covers its whole period."""

    dataset: NamedDataset
    tables: Tables
    rules: Rules
    options: Options = field(default_factory=Options)
    repair_every: str | None = None
    """Such as `1d` or `1w`."""


@dataclass(frozen=True, eq=False)
class BacktestResponse:
    answer: BacktestFigures
    warnings: tuple[str, ...]
    """Those that a planner would have had before the period."""


def backtest(request: BacktestRequest, listener: Listener = SILENT) -> BacktestResponse:
    """Run the back-test in this process, and store nothing."""
    warnings = WarningLog(listener)
    given = _read(request, warnings)
    job = BacktestJob(given, request.dataset.dataset)
    stopwatch = Stopwatch()
    outcome = run_in_memory(job, listener.on_progress)
    origin = given.origin(stopwatch.seconds)
    return BacktestResponse(job.figures(outcome).made_by(origin), warnings.messages)


def submit_backtest(request: BacktestRequest, runs: Runs, listener: Listener = SILENT) -> Submission:
    """Store the request as a run, which `load_backtest` reads once it has succeeded. It gives the same figures."""
    assert request.dataset.artifact, "a stored run needs a stored dataset"
    warnings = WarningLog(listener)
    packed = pack_input(_read(request, warnings))
    title = f"back-test on {request.dataset.name}"
    return Submission(runs.submit(BACKTEST, *packed, artifact=request.dataset.artifact, title=title), warnings.messages)


def _read(request: BacktestRequest, log: WarningLog) -> SolveInput:
    """The tables are checked against the forecast, so that no warning depends on the period's own audience."""
    actual, repair_days = request.dataset.dataset, _days_in(request.repair_every)
    forecast = as_known_before(actual, period_of(actual).first_day)
    for warning in forecast.forecast.warnings if forecast.forecast else ():
        log.add(warning)
    brief = read_brief(forecast, replace(request.tables, on_read=log.read), request.rules, log.add)
    return SolveInput(
        forecast, request.dataset.name, brief, "search", request.options, repair_days=repair_days, readings=log.readings
    )


def _days_in(interval: str | None) -> int | None:
    if interval is None:
        return None
    with suppress(ValueError):
        days = duration(interval) / DAY_SECONDS
        if 1 <= days <= DAYS.most and days.is_integer():
            return int(days)
    raise option_error("repair_every", "it must be whole days or weeks, such as 1d, 3d or 1w", Code.INVALID, interval)
