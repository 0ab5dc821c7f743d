"""`ctl demo`: the whole job on a small synthetic city."""

import shlex
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slotwise.errors import InputError
from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import counted, listed, percent
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption

if TYPE_CHECKING:
    from slotwise.reporting.report import Report
    from slotwise.runs.client import Runs
    from slotwise_ingestion.synthetic_city import City

DATASET = "demo"


def demo(
    folder: Annotated[Path, typer.Option(metavar="PATH", help="Where the files go.")] = Path("slotwise-demo"),
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make a small synthetic city, ingest it as the dataset `demo`, and compare the algorithms on it.

    Its input files are left where you can look at them and copy their form. Those that you edit are kept and used.

    Examples:
      ctl demo
      ctl demo --folder /tmp/city
    """
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise_ctl.commands.report import write_report

    runs = Runs(open_store(store), broker)
    runs.check_broker()
    city = _write_files(folder)
    printing.note(f"A synthetic city is in {folder}: {listed([path.name for path in city])}.")
    _ingest(runs, city)
    reports = _solve(runs, city.advertisers)
    page = folder / "report.html"
    write_report(reports[-1:], page)
    write_report(reports[::-1], folder / "comparison.html")
    if as_json:
        results = [report.as_json() for report in reports]
        printing.print_json({"dataset": DATASET, "folder": str(folder), "report": str(page), "runs": results})
    else:
        _print_results(reports)
        _print_next_steps(str(reports[-1].origin.run_id), city.advertisers, page, store)


def _write_files(folder: Path) -> "City":
    from slotwise.tables.writing import replacing
    from slotwise_ingestion.synthetic_city import City, write_city

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: give --folder another name")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        fresh = write_city(scratch)
        city = City(*(folder / path.name for path in fresh))
        for made, path in zip(fresh, city, strict=True):
            if not path.exists():
                with replacing(path) as draft:
                    shutil.copyfile(made, draft)
            elif path.read_bytes() != made.read_bytes():
                printing.note(f"Using your {path}. Delete it to get the demo's own.")
    return city


def _ingest(runs: "Runs", city: "City") -> None:
    from slotwise.tables.files import find_files
    from slotwise_ctl.waiting import wait_for
    from slotwise_ingestion.job import submit_ingestion
    from slotwise_ingestion.settings import IngestionSettings
    from slotwise_ingestion.synthetic_city import SLOT

    paths = {"trajectories": city.trajectories, "billboards": city.billboards, "zones": city.zones}
    inputs = {role: find_files([path], printing.warn) for role, path in paths.items()}
    run_id = submit_ingestion(runs, DATASET, inputs, IngestionSettings.from_options(slot=SLOT))
    wait_for(runs, run_id)
    made = runs.result(run_id).summary
    printing.note(
        f"Ingested {counted(made['rows_read'], 'point')} as the dataset {DATASET!r}: "
        f"{counted(made['slots'], 'slot')} reach {counted(made['trajectories'], 'trajectory', 'trajectories')}."
    )


def _solve(runs: "Runs", advertisers: Path) -> list["Report"]:
    """A report for each algorithm, with `search` last."""
    from slotwise.algorithms.declarations import BUILT_IN
    from slotwise.planning.inputs import Tables
    from slotwise.planning.listener import Listener
    from slotwise.planning.solve import SolveRequest, submit
    from slotwise.planning.stored import load_report, open_dataset
    from slotwise.tables.reader import once
    from slotwise_ctl.waiting import wait_for

    dataset, tables = open_dataset(runs.store, DATASET), Tables(advertisers=advertisers)
    listener = Listener(on_warning=once(printing.warn))
    printing.note(f"Allocating them to the advertisers with {listed(list(BUILT_IN))}.")
    reports = []
    for algorithm in BUILT_IN:
        run_id = submit(SolveRequest(dataset=dataset, tables=tables, algorithm=algorithm), runs, listener).run_id
        wait_for(runs, run_id)
        reports.append(load_report(runs, run_id))
    return reports


def _print_results(reports: list["Report"]) -> None:
    from slotwise.reporting.sentences import gap_sentence

    printing.say()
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
    printing.say(
        f"\nThe first six are the paper's. search also proves how good its plan is:\n{gap_sentence(reports[-1].totals)}"
    )


def _print_next_steps(run_id: str, advertisers: Path, page: Path, store: str) -> None:
    place = [] if store == DEFAULT_STORE else ["--store", store]
    printing.say(f"\nOpen {page} in a browser, or comparison.html beside it. Then try:")
    for words in (
        ["report", run_id],
        ["export", run_id, "--output", "plan.xlsx"],
        ["submit", DATASET, "--advertisers", str(advertisers), "--zone-payment", "prorated"],
    ):
        printing.say(f"  {shlex.join(['ctl', *words, *place])}")
