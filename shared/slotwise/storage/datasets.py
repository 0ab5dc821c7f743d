"""The names of datasets. A name has numbered entries, and the highest says which artifact it points at, if any.

An entry is never rewritten, so a worker that publishes one again, late, cannot undo a newer ingestion or deletion.
"""

import re
import secrets
from datetime import datetime
from typing import TYPE_CHECKING, Any

from pydantic import Field

from slotwise.answers import Answer
from slotwise.errors import Code, InputError, nearest_name
from slotwise.storage.interface import Store
from slotwise.storage.keys import dataset_folder
from slotwise.storage.records import Publication, Record, now
from slotwise.storage.uploads import Upload
from slotwise.wording import listed

if TYPE_CHECKING:
    from slotwise.model.dataset import Dataset

_DELETED = ".deleted"
"""The suffix of an entry that deletes a name. Such an entry is empty, so that it can be written on a full disk."""


class StoredDataset(Record):
    """One entry of a name."""

    name: str
    entry: str
    artifact: str
    created: datetime
    upload: Upload | None = None
    """The files that it was ingested from."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """The settings that it was ingested with."""
    run_id: str | None = None
    zones: int = 0
    slots: int = 0
    trajectories: int = 0

    def publication(self) -> Publication:
        """Writing this makes the name point at the artifact."""
        return Publication(key=f"{dataset_folder(self.name)}/{self.entry}", content=self.encode().decode())


class ListedDataset(Answer):
    dataset: str
    """Its name."""
    ingested: str
    """When, in ISO 8601."""
    artifact: str
    """The hash of its content."""
    zones: int
    """How many zones it has."""
    slots: int
    """How many slots reach somebody."""
    trajectories: int
    """How many trajectories are reached."""

    @classmethod
    def of(cls, stored: StoredDataset) -> "ListedDataset":
        figures = stored.model_dump(include={"artifact", "zones", "slots", "trajectories"})
        return cls(dataset=stored.name, ingested=stored.created.isoformat(timespec="seconds"), **figures)


class DatasetList(Answer):
    datasets: list[ListedDataset]
    """In order of name."""


def check_dataset_name(name: str) -> None:
    if not re.fullmatch(r"\w([\w.@+= -]{0,98}[\w.@+=-])?", name):
        advice = "use up to 100 letters, digits, spaces and . _ - @ + =, starting with a letter or digit"
        raise InputError(f"{name!r} cannot name a dataset: {advice}", Code.INVALID, field="name")


def next_entry(store: Store, name: str, suffix: str = ".json") -> str:
    """The file name for a new entry, numbered above all that the name has now."""
    entries = store.names(dataset_folder(name))
    number = int(entries[-1].partition("-")[0]) + 1 if entries else 1
    return f"{number:08d}-{secrets.token_hex(4)}{suffix}"


def new_entry(store: Store, name: str, dataset: "Dataset", artifact: str) -> StoredDataset:
    """The entry that will point the name at this dataset once it is published."""
    return StoredDataset(
        name=name,
        entry=next_entry(store, name),
        artifact=artifact,
        created=now(),
        zones=len(dataset.inventory.zones),
        slots=dataset.audience.slots,
        trajectories=dataset.audience.trajectories,
    )


def dataset_named(store: Store, name: str) -> StoredDataset | None:
    """The name's current entry, or None."""
    return _current(store, dataset_folder(name))


def find_dataset(store: Store, name: str) -> StoredDataset:
    """The name's current entry. An unknown name raises an `InputError`."""
    if found := dataset_named(store, name):
        return found
    known = [dataset.name for dataset in list_datasets(store)]
    if nearest := nearest_name(name, known):
        advice = f"Did you mean {nearest!r}?"
    else:
        advice = f"It has {listed(known)}." if known else "It has none yet: `ctl ingest` makes one."
    raise InputError(f"there is no dataset {name!r} in the store {store.location}. {advice}", Code.NOT_FOUND)


def list_datasets(store: Store) -> list[StoredDataset]:
    found = (_current(store, f"datasets/{folder}") for folder in store.names("datasets"))
    return sorted((dataset for dataset in found if dataset), key=lambda dataset: dataset.name)


def delete_dataset(store: Store, name: str) -> None:
    """Remove the name. Runs keep the artifact that they pinned."""
    store.create(f"{dataset_folder(name)}/{next_entry(store, name, _DELETED)}", b"")


def _current(store: Store, folder: str) -> StoredDataset | None:
    # An entry that was listed is gone only if a higher one has come since.
    while (entries := store.names(folder)) and not entries[-1].endswith(_DELETED):
        if dataset := StoredDataset.read(store, f"{folder}/{entries[-1]}"):
            return dataset
        if store.names(folder) == entries:
            break
    return None
