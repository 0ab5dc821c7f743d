"""The use case `sweep`: run a design's problems, and write the table, the figures and the page."""

from dataclasses import dataclass, replace
from pathlib import Path

from slotwise.answers import Answer
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.runs.client import Runs
from slotwise.study import output
from slotwise.study.design import SweepDesign
from slotwise.study.output import PAGE, TABLE, check_folder, write_results
from slotwise.study.radii import IngestAgain, with_paper_radii
from slotwise.study.results import results_table
from slotwise.study.summaries import Summary, summaries
from slotwise.study.sweep import Sweep
from slotwise.wording import counted


@dataclass(frozen=True)
class SweepRequest:
    design: SweepDesign
    folder: Path
    """Where the results go."""
    currency: str | None = None
    """Labels the page's money."""


class SweepAnswer(Answer):
    """What a sweep ran, and the files that it wrote."""

    rows: int
    """In the table. Several rows share a run where their settings make no difference to the algorithm."""
    runs: int
    """How many runs those rows come from."""
    reused_runs: int
    """How many of the runs an earlier sweep had finished."""
    table: Path
    """The table of results."""
    page: Path
    """The page of summaries and figures."""
    figures: list[Path]
    """Each figure's files. There are none without Matplotlib."""


@dataclass(frozen=True)
class SweepResponse:
    answer: SweepAnswer
    summaries: list[Summary]
    warnings: tuple[str, ...]


def run_sweep(
    request: SweepRequest, runs: Runs, ingest_again: IngestAgain, listener: Listener = SILENT
) -> SweepResponse:
    """Carry out the sweep. If it is interrupted, the same request resumes it, and repeats no finished run."""
    warnings, folder = WarningLog(listener), request.folder
    listener = replace(listener, on_warning=warnings.add)
    check_folder(folder)
    sweep = Sweep(runs, request.design)
    if not output.can_draw():
        warnings.add("Matplotlib is not installed, so there will be no figures. It comes with slotwise[plot].")
    if request.design.one_at_a_time:
        sweep = Sweep(runs, with_paper_radii(runs, request.design, ingest_again, listener))
    sweep.carry_out(listener)
    table = results_table(sweep)
    listener.on_notice(f"{counted(len(sweep.specs), 'run')} done, {sweep.reused:,} of them earlier. Writing {folder}.")
    answer = SweepAnswer(
        rows=len(table),
        runs=len(sweep.specs),
        reused_runs=sweep.reused,
        table=folder / TABLE,
        page=folder / PAGE,
        figures=write_results(table, sweep, folder, request.currency),
    )
    return SweepResponse(answer, summaries(table, sweep.design), warnings.messages)
