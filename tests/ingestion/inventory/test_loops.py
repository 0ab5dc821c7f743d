"""The number of positions in each billboard's slots."""

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise_ingestion import ingest

AUDIENCES = {
    "trajectories": [{"id": "anna", "lat": 47, "lon": 8, "time": "2025-03-03 08:00"}],
    "impressions": [{"screen": "A", "time": "2025-03-03 08:00", "impressions": 5}],
    "exposures": [{"slot_id": "A", "trajectory_id": "anna", "probability": 1}],
}


def loops(here, cells, audience="impressions", **options):
    rows = "".join(f"{name},47,8,Town,{cell}\n" for name, cell in zip("AB", cells, strict=True))
    inputs = {"slots" if audience == "exposures" else "billboards": here("b.csv", "id,lat,lon,zone,loop\n" + rows)}
    loop = ingest(**inputs, **{audience: AUDIENCES[audience]}, **options).inventory.billboards.loop
    assert loop.dtype == np.int32
    return loop.tolist()


@pytest.mark.parametrize("audience", AUDIENCES)
def test_the_column_counts_unless_it_is_declined_and_the_option_fills_it(here, audience):
    assert loops(here, ["north", "4"], audience, billboard_columns={"loop": ""}) == [1, 1]
    assert loops(here, ["4", ""], audience, loop=6) == [4, 6]
    assert loops(here, ["4", ""], audience, loop=6, billboard_columns={"loop": "loop"}) == [4, 6]
    assert loops(here, ["4", ""], audience) == [4, 1]


@pytest.mark.parametrize(
    ("cell", "cause"), [("0", "below 1"), ("256", "above 255"), ("2.5", "not a whole number"), ("six", "not a number")]
)
def test_a_bad_value_is_named(here, cell, cause):
    with pytest.raises(InputError, match=f"b.csv, line 3: loop .* is {cause}"):
        loops(here, ["4", cell], billboard_columns={"loop": "loop"})
    with pytest.raises(InputError, match="loop="):
        loops(here, ["4", "4"], loop=cell)
