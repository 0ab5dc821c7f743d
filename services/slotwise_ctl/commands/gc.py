"""`ctl gc`: free the space that nothing refers to."""

from typing import Annotated

import typer

from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import counted, listed, number
from slotwise_ctl import printing
from slotwise_ctl.options.common import JsonOption, StoreOption, UnusedBrokerOption


def gc(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be removed, and remove nothing.")] = False,
    store: StoreOption = DEFAULT_STORE,
    broker: UnusedBrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Remove the artifacts and uploads that no dataset or run refers to, and what killed processes left behind.

    It is safe while work is going on. A dataset keeps the files that it was ingested from.

    Examples:
      ctl gc --dry-run
      ctl gc
    """
    from slotwise.garbage_collection import collect
    from slotwise.storage.store import open_store

    collected = collect(open_store(store), dry_run=dry_run)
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
