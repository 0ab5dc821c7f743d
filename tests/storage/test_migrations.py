"""The stores in tests/released cover finished runs. These are the records of format 1 that those do not have."""

import json
import shutil
from pathlib import Path

import pytest

from slotwise.rounds.progress import Progress
from slotwise.runs.ending import clean_up
from slotwise.runs.records import FinalRecord
from slotwise.runs.work_folder import RoundHead
from slotwise.storage.datasets import list_datasets
from slotwise.storage.store import Corrupt


def encoded(**fields):
    return json.dumps({"format": 1, **fields}).encode()


def test_a_round_keeps_its_progress():
    progress = {"stage": "searching", "done": 0.25, "regret": 9.0, "lower_bound": 8.0, "at_stake": None}
    head = RoundHead.decode(encoded(steps=["North"], progress=progress, elapsed=1.5, opened=None), "it")
    assert head.progress == Progress("searching", 0.25, {"regret": 9.0, "lower_bound": 8.0})


def test_an_ingestion_that_ended_just_before_the_upgrade_still_names_its_dataset(runs):
    shutil.copytree(Path(__file__).parents[1] / "released/format-1/store", runs.store.location)
    before = list_datasets(runs.store)
    runs.store.delete_folder("datasets")
    for dataset in before:
        clean_up(runs.store, dataset.run_id)
    assert list_datasets(runs.store) == before and len(before) == 3


def test_an_old_record_without_its_fields_is_corrupt():
    with pytest.raises(Corrupt, match="not those of its format"):
        FinalRecord.decode(encoded(state="succeeded"), "it")
