"""The datasets for the paper's radii, ingested again from the inputs that the store keeps."""

from slotwise.model.dataset import Dataset
from slotwise.runs.client import Runs
from slotwise_ctl.study.design import Design


def radius_of(dataset: Dataset) -> float | None:
    return dataset.provenance.get("radius")


def with_paper_radii(runs: Runs, design: Design) -> Design:
    return design
