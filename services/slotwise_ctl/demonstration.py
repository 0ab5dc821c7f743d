"""What `ctl demo` does: the whole job on a small synthetic city."""

import shlex
import shutil
import tempfile
from pathlib import Path

from slotwise.algorithms.declarations import BUILT_IN, SCHEDULER_KERNELS
from slotwise.answers import Answer
from slotwise.compilation.loaders import compiling_meanwhile
from slotwise.errors import Code
from slotwise.model.regret import Rules
from slotwise.option_names import option_error
from slotwise.planning.backtest import BacktestRequest, submit_backtest
from slotwise.planning.inputs import Tables
from slotwise.planning.listener import Listener
from slotwise.planning.solve import SolveRequest, submit
from slotwise.planning.stored import load_backtest, load_report, open_dataset
from slotwise.reporting.backtest.figures import BacktestFigures
from slotwise.reporting.backtest.page import write_backtest_page
from slotwise.reporting.html.page import write_page
from slotwise.reporting.plan_answer import PlanAnswer
from slotwise.reporting.report import Report
from slotwise.reporting.sentences import gap_sentence
from slotwise.runs.client import Runs
from slotwise.storage.store import DEFAULT_STORE
from slotwise.tables.files import find_files
from slotwise.tables.reader import once
from slotwise.tables.writing import replacing
from slotwise.wording import counted, listed, number, percent
from slotwise_ctl import printing
from slotwise_ctl.reports.backtest import print_outcome
from slotwise_ctl.stored_runs import wait_for
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.job import submit_ingestion
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.synthetic_city import SLOT, City, write_city
from slotwise_ingestion.synthetic_month import LOOP, PERIOD, MonthFiles, write_month

DATASET = "demo"
FORECAST = "demo-forecast"
AIRED = "demo-aired"


class DemoAnswer(Answer):
    """What the demo made."""

    dataset: str
    """The dataset on which the algorithms were compared."""
    folder: Path
    """Where its input files and pages are."""
    report: Path
    """The page of the month's plan."""
    backtest_report: Path
    """The page of what that plan delivered."""
    plan: PlanAnswer
    """The month's plan."""
    backtest: BacktestFigures
    """What it delivered."""
    runs: list[PlanAnswer]
    """A plan of each algorithm, with `search` last."""


def demonstrate(runs: Runs, folder: Path, currency: str | None, store: str, as_json: bool) -> None:
    # These take longest to compile, and are needed in this order. This process does the rest as it comes to them.
    slowest = (*SCHEDULER_KERNELS, *BUILT_IN["rae"].kernel_loaders, *BUILT_IN["search"].kernel_loaders)
    with compiling_meanwhile(() if runs.broker else slowest):
        city, month = _write_files(folder)
        printing.note(f"A synthetic city is in {folder}: {listed([path.name for path in (*month, *city)])}.")
        plan, backtest = _plan_and_backtest(runs, city, month)
        reports = _compare(runs, city)
    page, backtest_page = folder / "report.html", folder / "backtest.html"
    write_page([plan], page, currency)
    write_backtest_page(backtest, backtest_page, currency)
    write_page(reports[::-1], folder / "comparison.html", currency)
    if as_json:
        answer = DemoAnswer(
            dataset=DATASET,
            folder=folder,
            report=page,
            backtest_report=backtest_page,
            plan=plan.answer(),
            backtest=backtest,
            runs=[one.answer() for one in reports],
        )
        printing.print_json(answer.as_json())
    else:
        _print_month(plan, backtest)
        _print_comparison(reports)
        _print_next_steps(str(plan.origin.run_id), month.campaigns, page, store)


def _write_files(folder: Path) -> tuple[City, MonthFiles]:
    def keep(made: Path) -> Path:
        path = folder / made.name
        if not path.exists():
            with replacing(path) as draft:
                shutil.copyfile(made, draft)
        elif path.read_bytes() != made.read_bytes():
            printing.note(f"Using your {path}. Delete it to get the demo's own.")
        return path

    if folder.exists() and not folder.is_dir():
        raise option_error("folder", "this is a file, so give another name", Code.UNWRITABLE, folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        city = write_city(scratch)
        return City(*map(keep, city)), MonthFiles(*map(keep, write_month(scratch, city.billboards)))


def _ingest(runs: Runs, name: str, city: City, settings: IngestionSettings, **paths: list[Path]) -> IngestionSummary:
    paths |= {"billboards": [city.billboards], "zones": [city.zones]}
    inputs = {role: find_files(files, printing.warn) for role, files in paths.items()}
    run_id = submit_ingestion(runs, name, inputs, settings)
    wait_for(runs, run_id)
    return IngestionSummary.model_validate(runs.result(run_id).summary)


def _plan_and_backtest(runs: Runs, city: City, month: MonthFiles) -> tuple[Report, BacktestFigures]:
    """The plan from the history alone, and the back-test once the month's own counts are added."""
    settings = IngestionSettings.for_impressions(forecast=PERIOD, loop=LOOP)
    tables, rules = Tables(advertisers=month.campaigns), Rules.of_the_trade()
    counts = counted(_ingest(runs, FORECAST, city, settings, impressions=[month.history]).rows_read, "hourly count")
    printing.note(f"Forecast {PERIOD[0]} to {PERIOD[1]} from {counts}, as the dataset {FORECAST!r}. Planning it.")
    request = SolveRequest(dataset=open_dataset(runs.store, FORECAST), tables=tables, rules=rules, in_demo=True)
    planned = wait_for(runs, submit(request, runs, Listener(on_warning=printing.warn)).run_id)
    _ingest(runs, AIRED, city, settings, impressions=[month.history, month.actuals])
    printing.note(f"Added the month's own counts, as the dataset {AIRED!r}. Scoring the plan on them.")
    again = BacktestRequest(dataset=open_dataset(runs.store, AIRED), tables=tables, rules=rules)
    tested = wait_for(runs, submit_backtest(again, runs).run_id)
    return load_report(runs, planned.run_id), load_backtest(runs, tested.run_id)


def _compare(runs: Runs, city: City) -> list[Report]:
    """Ingest the city's trajectories, and give each algorithm's report on them, with `search` last."""
    made = _ingest(runs, DATASET, city, IngestionSettings.from_options(slot=SLOT), trajectories=[city.trajectories])
    printing.note(
        f"Ingested {counted(made.rows_read, 'point')} as the dataset {DATASET!r}: "
        f"{counted(made.slots, 'slot')} reach {counted(made.trajectories, 'trajectory', 'trajectories')}."
    )
    dataset, tables = open_dataset(runs.store, DATASET), Tables(advertisers=city.advertisers)
    listener = Listener(on_warning=once(printing.warn))
    printing.note(f"Allocating those slots with {listed(list(BUILT_IN))}.")
    reports = []
    for algorithm in BUILT_IN:
        request = SolveRequest(dataset=dataset, tables=tables, rules=Rules(), algorithm=algorithm, in_demo=True)
        run_id = submit(request, runs, listener).run_id
        wait_for(runs, run_id)
        reports.append(load_report(runs, run_id))
    return reports


def _print_month(plan: Report, figures: BacktestFigures) -> None:
    printing.say(
        f"\nA synthetic month: {counted(len(figures.advertisers), 'campaign')} that offer {number(figures.payments)}, "
        f"planned in {counted(plan.bookings, 'booking')} before {figures.period[0]}, and then aired.\n"
    )
    print_outcome(figures)


def _print_comparison(reports: list[Report]) -> None:
    printing.say("\nOn a known audience, the paper's six algorithms and Slotwise's search compare like this.\n")
    printing.print_table(
        ["algorithm", "total regret", "of the stake", "satisfied", "billed", "time", "run"],
        [
            [
                *(origin.algorithm, totals.total_regret, percent(totals.total_regret, totals.at_stake)),
                f"{totals.satisfied_advertisers:,} of {totals.advertiser_count:,}",
                *(totals.billed, f"{origin.solve_seconds:.2f} s", origin.run_id),
            ]
            for origin, totals in ((report.origin, report.totals) for report in reports)
        ],
    )
    printing.say(f"\nsearch also bounds how good its plan is:\n{gap_sentence(reports[-1].totals)}")


def _print_next_steps(run_id: str, campaigns: Path, page: Path, store: str) -> None:
    place = [] if store == DEFAULT_STORE else ["--store", store]
    printing.say(f"\nOpen {page} in a browser, or backtest.html and comparison.html beside it. Then try:")
    for words in (
        ["report", run_id],
        ["export", run_id, "--output", "plan.xlsx", "--merge"],
        ["backtest", AIRED, "--advertisers", str(campaigns)],
    ):
        printing.say(f"  {shlex.join(['ctl', *words, *place])}")
