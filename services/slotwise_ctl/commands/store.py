"""The commands that keep a store tidy: `ctl datasets`, `delete` and `gc`."""

from typing import TYPE_CHECKING, Annotated

import typer

from slotwise.errors import Code, InputError
from slotwise.storage.store import DEFAULT_STORE, open_store
from slotwise.wording import counted, listed, number
from slotwise_ctl import options, printing
from slotwise_ctl.stored_runs import open_runs

if TYPE_CHECKING:
    from slotwise.runs.client import Runs

_SHORTEST_ID = 4
"""A shorter start of an id could match a run by accident, and deleting cannot be undone."""


def datasets(
    store: options.Store = DEFAULT_STORE, broker: options.UnusedBroker = None, as_json: options.Json = False
) -> None:
    """List the store's datasets.

    Examples:
      ctl datasets
      ctl datasets --store s3://plans/slotwise --json
    """
    from slotwise.storage.datasets import DatasetList, ListedDataset, list_datasets

    opened = open_store(store)
    found = list_datasets(opened)
    if as_json:
        printing.print_json(DatasetList(datasets=list(map(ListedDataset.of, found))).model_dump(mode="json"))
    elif not found:
        printing.say(f"The store {opened.location} has no datasets. `ctl ingest` makes one.")
    else:
        printing.print_table(
            ["Dataset", "Zones", "Slots", "Trajectories", "Ingested"],
            [[d.name, d.zones, d.slots, d.trajectories, f"{d.created.astimezone():%Y-%m-%d %H:%M}"] for d in found],
        )


def delete(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="NAME_OR_RUN...", help="Datasets' names and runs' ids.")
    ] = None,
    run: Annotated[list[str] | None, typer.Option("--run", metavar="RUN", help="A run, and never a dataset.")] = None,
    dataset: Annotated[
        list[str] | None, typer.Option("--dataset", metavar="NAME", help="A dataset, and never a run.")
    ] = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Remove runs and datasets. A run that is going is cancelled first.

    The runs of a deleted dataset go on, and can still be read. `ctl gc` frees a dataset's space once no run uses it.

    Examples:
      ctl delete 3fa9
      ctl delete city
      ctl delete --dataset 2024 --run 3fa9 --run c07e
    """
    from slotwise.garbage_collection import Deleted
    from slotwise.storage.datasets import delete_dataset, find_dataset

    if not (names or run or dataset):
        raise InputError("name a run or a dataset to delete", Code.MISSING)
    runs = open_runs(store)
    # Every name is looked up before anything is removed, so that a mistake removes nothing.
    are_runs = {name: _is_run(runs, name) for name in names or []}
    run_ids = sorted({runs.find(name) for name in [*(run or []), *filter(are_runs.get, are_runs)]})
    datasets = [*(dataset or []), *(name for name, is_run in are_runs.items() if not is_run)]
    datasets = sorted({find_dataset(runs.store, name).name for name in datasets})
    for run_id in run_ids:
        runs.delete(run_id)
    for name in datasets:
        delete_dataset(runs.store, name)
    if as_json:
        printing.print_json(Deleted(deleted_runs=run_ids, deleted_datasets=datasets).model_dump(mode="json"))
        return
    for run_id in run_ids:
        printing.say(f"Deleted run {run_id}.")
    for name in datasets:
        printing.say(f"Deleted the dataset {name}. `ctl gc` frees its space once no run uses it.")


def _is_run(runs: "Runs", name: str) -> bool:
    from slotwise.storage.datasets import dataset_named, find_dataset

    is_run = len(name) >= _SHORTEST_ID and any(run_id.startswith(name.lower()) for run_id in runs.ids())
    if is_run and dataset_named(runs.store, name):
        raise InputError(
            f"{name!r} is a dataset and also the start of a run's id: say --dataset or --run", Code.AMBIGUOUS
        )
    if not is_run:
        try:
            find_dataset(runs.store, name)
        except InputError as error:
            no_run = f"{name!r} is not a run's id or its first {_SHORTEST_ID} characters"
            raise error.reworded(f"{no_run}, and {error}") from None
    return is_run


def gc(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be removed, and remove nothing.")] = False,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Remove the artifacts and uploads that no dataset or run refers to, and what killed processes left behind.

    It is safe while work is going on. A dataset keeps the files that it was ingested from, and the service
    those that its database refers to.

    Examples:
      ctl gc --dry-run
      ctl gc
    """
    from slotwise.garbage_collection import collect
    from slotwise_web.start import open_if_any

    collected = collect(open_store(store), dry_run=dry_run)
    if open_if_any(store):
        from slotwise_web.operations.sweeping import sweep_if_idle

        swept = sweep_if_idle(dry_run)
        totals = {
            "leftovers": collected.leftovers + len(swept),
            "bytes": collected.bytes + sum(one.size for one in swept),
        }
        collected = collected.model_copy(update=totals)
    counts = {"artifact": collected.artifacts, "upload": collected.uploads, "leftover file": collected.leftovers}
    if as_json:
        printing.print_json(collected.model_dump(mode="json"))
    elif any(counts.values()):
        what = listed([counted(count, noun) for noun, count in counts.items() if count])
        printing.say(
            f"{'Would remove' if dry_run else 'Removed'} {what}: {number(round(collected.bytes / 1e6, 3))} MB."
        )
    else:
        printing.say("There is nothing to remove.")
