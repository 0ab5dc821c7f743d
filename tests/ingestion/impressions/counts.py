"""Small tables of impressions, and the counts of a dataset by slot id."""

import numpy as np

from slotwise_ingestion import ingest
from tests.ingestion.plain import slot_ids

SCREENS = [{"screen_id": name, "zone": zone} for name, zone in (("A", "West"), ("A1", "West"), ("B", "East"))]
SCREENS_CSV = "screen_id,zone\nA,West\nA1,West\nB,East\n"
BROADSIGN = (
    "Display Unit Id,Frame Id,Start Date,End Date,Start Time,End Time,"
    "Monday,Tuesday,Wednesday,Thursday,Friday,Saturday,Sunday,Total Impressions per hour\n"
)


def counts_of(dataset):
    """By slot id. It also checks the form that the model asks of counts."""
    audience, found = dataset.audience, {}
    assert (audience.trajectories, audience.measure, audience.knows_people) == (0, "impressions", False)
    for zone in audience.zones:
        ids, matrix = slot_ids(dataset, zone), zone.exposures
        assert ids == sorted(ids) and zone.people is None
        assert np.array_equal(matrix.indptr, np.arange(len(ids) + 1))
        assert np.array_equal(matrix.trajectory, np.arange(len(ids)))
        assert (matrix.probability == 1).all() and (matrix.weight > 0).all()
        found |= dict(zip(ids, matrix.weight.tolist(), strict=True))
    return found


def read(impressions, billboards=SCREENS, **options):
    return counts_of(ingest(impressions=impressions, billboards=billboards, **options))
