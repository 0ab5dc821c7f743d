"""What a page knows of the billboards: their names, zones and loops, and their places on its map."""

from collections import Counter
from typing import Any

import numpy as np

from slotwise.arrays import Bools
from slotwise.model.inventory import Billboards, Inventory
from slotwise.reporting.exports.billboard_names import names_and_addresses
from slotwise.reporting.html.map_data import geography


def inventory_data(inventory: Inventory, shown: Bools) -> dict[str, Any]:
    """JSON values, with nothing of the billboards that are not shown, nor of the zones that have only such ones."""
    boards, names = inventory.billboards, screen_names(inventory.billboards)
    zone, loop = boards.zone.tolist(), boards.loop.tolist()
    return {
        "billboards": {
            at: [boards.ids[at], "" if names[at] == boards.ids[at] else names[at], zone[at], loop[at]]
            for at in np.flatnonzero(shown).tolist()
        },
        "zones": {at: inventory.zone_names[at] for at in np.unique(boards.zone[shown]).tolist()},
        "map": geography(inventory, shown),
    }


def screen_names(billboards: Billboards) -> list[str]:
    """A billboard's name if the owner's table gives one, with its id if others have the same name."""
    names = names_and_addresses(billboards).get("name", billboards.ids)
    times = Counter(names)
    return [
        (f"{name} ({own_id})" if times[name] > 1 else name) if name else own_id
        for name, own_id in zip(names, billboards.ids, strict=True)
    ]
