import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise.storage.datasets import check_dataset_name, dataset_named, delete_dataset, find_dataset, list_datasets
from slotwise.storage.store import Corrupt
from slotwise.storage.uploads import keep_upload, staged_upload
from tests.storage.samples import small_dataset
from tests.support.refusals import refused
from tests.support.towns import save_dataset


def test_a_late_repeat_undoes_neither_a_new_ingestion_nor_a_deletion(store):
    first = save_dataset(store, "city", small_dataset(0))
    second = save_dataset(store, "city", small_dataset(1))
    first.publication().write(store)
    assert find_dataset(store, "city").artifact == second.artifact
    delete_dataset(store, "city")
    second.publication().write(store)
    assert dataset_named(store, "city") is None
    assert save_dataset(store, "city", small_dataset(0)) == find_dataset(store, "city")


def test_names_that_look_alike_stay_apart(store):
    names = ["City", "city", "大阪", "東京", "new york", "new_york"]
    for name in names:
        save_dataset(store, name, small_dataset())
    assert [dataset.name for dataset in list_datasets(store)] == sorted(names)


@pytest.mark.parametrize("name", ["", "..", "../up", "a/b", "-flag", "line\n", "x" * 101, "end "])
def test_a_bad_name_is_refused(name):
    with refused(Code.INVALID, field="name"):
        check_dataset_name(name)


def test_an_unknown_name_gets_the_nearest(store):
    save_dataset(store, "kiosks", small_dataset())
    with pytest.raises(InputError, match="Did you mean 'kiosks'"):
        find_dataset(store, "kiosk")


def test_an_upload_that_no_run_took_is_removed(store, tmp_path):
    (tmp_path / "a.csv").write_text("a")
    with pytest.raises(KeyboardInterrupt), staged_upload(store, [tmp_path / "a.csv"]):
        raise KeyboardInterrupt
    assert list(store.walk("")) == []


def test_files_of_one_name_stay_apart_and_a_cut_one_is_noticed(store, tmp_path):
    paths = [tmp_path / folder / "trips.csv" for folder in ("may", "june")]
    for path in paths:
        path.parent.mkdir()
        path.write_text(path.parent.name)
    with staged_upload(store, paths) as upload:
        keep_upload(store, upload)
    assert [upload.path(store, index).read_text() for index in (0, 1)] == ["may", "june"]
    upload.path(store, 1).write_text("ju")
    with pytest.raises(Corrupt, match="missing or corrupt"):
        upload.path(store, 1)
