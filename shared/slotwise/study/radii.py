"""The datasets for the paper's radii, ingested again from the inputs that the store keeps."""

from dataclasses import replace

from slotwise.errors import InputError
from slotwise.model.dataset import Dataset
from slotwise.runs.client import Runs
from slotwise.storage.artifacts import open_artifact
from slotwise.storage.datasets import StoredDataset, dataset_named, find_dataset
from slotwise.study.design import PAPER_RADII, USUAL_RADIUS, SweepDesign
from slotwise_ctl import printing
from slotwise_ingestion.job import ingest_again


def radius_of(dataset: Dataset) -> float | None:
    """In metres; None for a ready-made audience model."""
    return dataset.provenance.get("radius")


def with_paper_radii(runs: Runs, broker: str | None, design: SweepDesign) -> SweepDesign:
    """The design with a dataset for each radius, such as `city@25m`. A radius that cannot be had is left out."""
    given = find_dataset(runs.store, design.datasets[0])
    own_radius = radius_of(open_artifact(runs.store, given.artifact))
    if own_radius is None or given.upload is None:
        printing.warn(f"{given.name} has no stored trajectories, so the radius is not varied.")
        return design
    names = {}
    for radius in PAPER_RADII:
        try:
            names[radius] = given.name if radius == own_radius else _at_radius(runs, broker, given, radius)
        except InputError as refusal:
            printing.warn(f"the radius of {radius:g} m is left out: {refusal}")
    usual = names.pop(USUAL_RADIUS, given.name)
    return replace(design, datasets=list(dict.fromkeys([usual, *names.values()])))


def _at_radius(runs: Runs, broker: str | None, given: StoredDataset, radius: float) -> str:
    name = f"{given.name}@{radius:g}m"
    made = dataset_named(runs.store, name)
    wanted = given.parameters["settings"] | {"radius": radius, "list_skipped": False}
    if not (made and made.upload == given.upload and made.parameters.get("settings") == wanted):
        printing.note(f"Ingesting {name} from the inputs of {given.name}.")
        ingest_again(runs.store, broker, given.name, name, radius)
    return name
