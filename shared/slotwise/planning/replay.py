"""The use case `replay`: sell past enquiries day by day, from what was known each morning, and bill what aired."""

from dataclasses import dataclass, field, replace
from datetime import date

from slotwise import limits
from slotwise.errors import Code, InputError
from slotwise.forecast.known_days import days_within
from slotwise.forecast.wall_clock import days_of
from slotwise.model.clock import day_number
from slotwise.network.lines import lines_of
from slotwise.network.settings import NetworkSettings
from slotwise.network.statements import net_price
from slotwise.option_names import option
from slotwise.planning.backtest_period import period_of
from slotwise.planning.jobs.replay_job import ReplayJob, ReplayParameters, StoredEnquiry
from slotwise.planning.jobs.stored_network import StoredLine, StoredSettings
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.solve import Submission
from slotwise.planning.stored import REPLAY, NamedDataset
from slotwise.reporting.replay.figures import ReplayFigures
from slotwise.rounds.in_memory import Stopwatch, run_in_memory
from slotwise.runs.client import Runs
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.lines import read_lines
from slotwise.wording import counted


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplayRequest:
    """The dataset is a forecast whose input covers its whole period. The replay ends with that period."""

    dataset: NamedDataset
    enquiries: Source
    settings: NetworkSettings = field(default_factory=NetworkSettings)
    hints: ReadingHints = field(default_factory=ReadingHints)


@dataclass(frozen=True, eq=False)
class ReplayResponse:
    answer: ReplayFigures
    warnings: tuple[str, ...]


def replay(request: ReplayRequest, listener: Listener = SILENT) -> ReplayResponse:
    """Run the replay in this process, and store nothing."""
    warnings = WarningLog(listener)
    job = ReplayJob(request.dataset.dataset, _read(request, warnings))
    stopwatch = Stopwatch()
    figures: ReplayFigures = run_in_memory(job, listener.on_progress)
    return ReplayResponse(figures.model_copy(update={"solve_seconds": stopwatch.seconds}), warnings.messages)


def submit_replay(request: ReplayRequest, runs: Runs, listener: Listener = SILENT) -> Submission:
    """Store the request as a run, which `load_replay` reads once it has succeeded. It gives the same figures."""
    assert request.dataset.artifact, "a stored run needs a stored dataset"
    warnings = WarningLog(listener)
    parameters, title = _read(request, warnings).model_dump(mode="json"), f"replay on {request.dataset.name}"
    return Submission(
        runs.submit(REPLAY, parameters, artifact=request.dataset.artifact, title=title), warnings.messages
    )


def _read(request: ReplayRequest, log: WarningLog) -> ReplayParameters:
    dataset = request.dataset.dataset
    last_day = period_of(dataset, "a replay").last_day
    table = read_lines(request.enquiries, dataset, request.hints, log.add, log.read, are_enquiries=True)
    orders: dict[tuple[date, str], list[StoredLine]] = {}
    for row, lines in zip(table.rows, lines_of(table.book, dataset.inventory), strict=True):
        name, asked_on = row.name, row.asked_on
        assert asked_on
        for line in lines:
            if line.terms.hold_until and line.terms.hold_until < asked_on:
                cause = f"{name} is held until {line.terms.hold_until}, which is before its asked_on {asked_on}"
                raise InputError(cause, Code.CONFLICT, field="hold_until")
            # Without a start_date it begins at once. One that is over by then is refused like any other that is late.
            start = line.terms.start_date or min(asked_on, line.terms.end_date or asked_on)
            priced = replace(line.with_terms(start_date=start), price=net_price(line.price, row.discount))
            orders.setdefault((asked_on, name), []).append(StoredLine.of_line(priced))
    enquiries = [
        StoredEnquiry(asked_on=day, lines=tuple(lines)) for (day, _), lines in orders.items() if day <= last_day
    ]
    if not enquiries:
        advice = f"Ingest again with a later {option('forecast')}"
        raise InputError(
            f"every enquiry is after the dataset's last day, {last_day}. {advice}", Code.EMPTY, field="enquiries"
        )
    if late := len(orders) - len(enquiries):
        log.add(f"{counted(late, 'enquiry', 'enquiries')} after the dataset's last day, {last_day}, left out")
    first_day = min(one.asked_on for one in enquiries)
    assert dataset.forecast
    history = dataset.forecast.history
    if days_within(history, days_of(history.clock).start, day_number(first_day)) is None:
        cause = f"the first enquiry was asked on {first_day}, and the input has no earlier day to forecast from"
        raise InputError(f"{cause}. It begins on {history.clock.first_day}", Code.MISSING, field="enquiries")
    limits.DAYS.check((last_day - first_day).days + 1, "the replay")
    return ReplayParameters(
        dataset=request.dataset.name,
        settings=StoredSettings.of_settings(request.settings),
        enquiries=tuple(enquiries),
        readings=log.readings,
    )
