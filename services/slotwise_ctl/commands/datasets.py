"""`ctl datasets`: list what has been ingested."""

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, StoreOption, UnusedBrokerOption


def datasets(
    store: StoreOption = DEFAULT_STORE, broker: UnusedBrokerOption = None, as_json: JsonOption = False
) -> None:
    """List the store's datasets.

    Examples:
      ctl datasets
      ctl datasets --store s3://plans/slotwise --json
    """
    from slotwise.storage.datasets import DatasetList, ListedDataset, list_datasets
    from slotwise.storage.store import open_store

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
