"""The datasets for the paper's radii, ingested again from the inputs that the store keeps."""

from collections.abc import Callable
from dataclasses import replace

from slotwise.errors import InputError
from slotwise.planning.listener import Listener
from slotwise.runs.client import Runs
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import StoredDataset, dataset_named, find_dataset
from slotwise.study.design import PAPER_RADII, USUAL_RADIUS, SweepDesign

IngestAgain = Callable[[Runs, str, str, float], None]
"""Given a stored dataset's name, a new name and a radius, it makes the new dataset. The ingestion service has one."""


def with_paper_radii(runs: Runs, design: SweepDesign, ingest_again: IngestAgain, listener: Listener) -> SweepDesign:
    """The design with a dataset for each radius, such as `city@25m`. A radius that cannot be had is left out."""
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
