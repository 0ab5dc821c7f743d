import dataclasses

import numpy as np
import pytest

from slotwise.storage.dataset_format import open_artifact, pack_dataset
from slotwise.storage.packing import artifact_key
from slotwise.storage.store import Corrupt
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset


def test_every_field_of_a_dataset_comes_back(store):
    dataset = small_dataset()
    opened = open_artifact(store, save_dataset(store, "city", dataset).artifact)
    np.testing.assert_equal(dataclasses.asdict(opened), dataclasses.asdict(dataset))
    assert [array.dtype for array in opened.audience.zones[0].exposures] == [
        a.dtype for a in dataset.audience.zones[0].exposures
    ]


def test_arrays_are_mapped_and_writing_to_them_cannot_change_the_file(store):
    artifact = save_dataset(store, "city", small_dataset()).artifact
    before = store.read(artifact_key(artifact))
    probability = open_artifact(store, artifact).audience.zones[0].exposures.probability
    assert not probability.flags.owndata
    probability[0] = 0
    assert store.read(artifact_key(artifact)) == before


def test_the_name_follows_the_content():
    names = [pack_dataset(small_dataset(seed)).name for seed in (0, 0, 1)]
    assert names[0] == names[1] != names[2]


@pytest.mark.parametrize("damage", [lambda blob: b"", lambda blob: blob[:-100], lambda blob: blob[:-1] + b"x"])
def test_damage_is_named_and_ingesting_again_mends_it(store, damage):
    artifact = save_dataset(store, "city", small_dataset()).artifact
    open_artifact(store, artifact)
    store.write(artifact_key(artifact), damage(store.read(artifact_key(artifact))))
    with pytest.raises(Corrupt, match=f"the artifact {artifact} .* is corrupt.*ingest its dataset again"):
        open_artifact(store, artifact)
    save_dataset(store, "city", small_dataset())
    assert open_artifact(store, artifact).audience.trajectories == 2


def test_a_missing_artifact_is_named(store):
    with pytest.raises(Corrupt, match="is missing"):
        open_artifact(store, "0" * 32)
