"""A town whose screens have loops."""

from dataclasses import replace

import numpy as np

from tests.support.towns import DAILY, busy_town


def with_billboards(dataset, **changes):
    billboards = replace(dataset.inventory.billboards, **changes)
    return replace(dataset, inventory=replace(dataset.inventory, billboards=billboards))


def looped_town(clock=DAILY):
    """N1 has a loop of six, N2 of two, S1 of three and S2 none."""
    return with_billboards(busy_town(clock), loop=np.array([6, 2, 3, 1], np.int32))
