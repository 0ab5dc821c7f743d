"""The use case `sweep`: run a design's problems, and write the table, the figures and the page."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from slotwise.answers import Answer
from slotwise.errors import InputError
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.runs.client import Runs
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import StoredDataset, dataset_named, find_dataset
from slotwise.study import output
from slotwise.study.design import PAPER_RADII, USUAL_RADIUS, SweepDesign
from slotwise.study.output import PAGE, TABLE, check_folder, write_results
from slotwise.study.results import Summary, results_table, summaries
from slotwise.study.sweep import Sweep
from slotwise.wording import counted

IngestAgain = Callable[[Runs, str, str, float], None]
"""Given a stored dataset's name, a new name and a radius, it makes the new dataset. The ingestion service has one."""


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
        sweep = Sweep(runs, _with_paper_radii(runs, request.design, ingest_again, listener))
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


def _with_paper_radii(runs: Runs, design: SweepDesign, ingest_again: IngestAgain, listener: Listener) -> SweepDesign:
    """The design with a dataset for each radius, such as `city@25m`. A radius that cannot be had is left out.

    They are ingested again from the inputs that the store keeps.
    """
    given = find_dataset(runs.store, design.datasets[0])
    own_radius = open_artifact(runs.store, given.artifact).provenance.get("radius")
    if own_radius is None or given.upload is None:
        listener.on_warning(f"{given.name} has no stored trajectories, so the radius is not varied.")
        return design
    names = {}
    for radius in PAPER_RADII:
        try:
            names[radius] = (
                given.name if radius == own_radius else _at_radius(runs, given, radius, ingest_again, listener)
            )
        except InputError as refusal:
            listener.on_warning(f"the radius of {radius:g} m is left out: {refusal}")
    usual = names.pop(USUAL_RADIUS, given.name)
    return replace(design, datasets=list(dict.fromkeys([usual, *names.values()])))


def _at_radius(runs: Runs, given: StoredDataset, radius: float, ingest_again: IngestAgain, listener: Listener) -> str:
    name = f"{given.name}@{radius:g}m"
    made = dataset_named(runs.store, name)
    wanted = given.parameters["settings"] | {"radius": radius, "list_skipped": False}
    if not (made and made.upload == given.upload and made.parameters.get("settings") == wanted):
        listener.on_notice(f"Ingesting {name} from the inputs of {given.name}.")
        ingest_again(runs, given.name, name, radius)
    return name
