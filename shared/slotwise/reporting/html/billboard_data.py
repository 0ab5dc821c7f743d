"""What a page knows of the billboards: their names, zones and loops, and their places on its map."""

from typing import Any

import numpy as np

from slotwise.arrays import Bools
from slotwise.model.inventory import Inventory
from slotwise.reporting.exports.billboard_names import screen_names
from slotwise.reporting.html.map_data import geography


def inventory_data(inventory: Inventory, shown: Bools) -> dict[str, Any]:
    """JSON values, with nothing of the billboards that are not shown, nor of the zones that have only such ones."""
    boards, names = inventory.billboards, screen_names(inventory.billboards)
    ids, zone, loop = boards.ids, boards.zone.tolist(), boards.loop.tolist()
    return {
        "billboards": {
            at: [ids[at], "" if names[ids[at]] == ids[at] else names[ids[at]], zone[at], loop[at]]
            for at in np.flatnonzero(shown).tolist()
        },
        "zones": {at: inventory.zone_names[at] for at in np.unique(boards.zone[shown]).tolist()},
        "map": geography(inventory, shown),
    }
