from datetime import date

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.tables import limits
from slotwise_ingestion.exposures import projection
from slotwise_ingestion.exposures.finder import PartialExposures
from slotwise_ingestion.settings import IngestionSettings


def test_an_oversized_projection_is_refused_before_any_part_of_it_is_made(monkeypatch):
    observed = projection.days_between((date(2025, 3, 3), date(2025, 3, 3)))
    future = range(observed.start + 7, observed.start + 17)
    zero = np.zeros(1, np.int32)
    part = PartialExposures(zero, zero + observed.start * 1440, zero, zero.astype(np.uint64), np.ones(1), zero)
    arguments = np.full(10, observed.start), future, IngestionSettings()
    assert len(projection.projected([part], *arguments)[0].viewer) == 10
    monkeypatch.setattr(limits, "EXPOSURES", limits.Limit(25, "exposures"))
    monkeypatch.setattr(projection, "runs_of", None)
    with pytest.raises(InputError, match="past the limit of 25"):
        projection.projected([part] * 3, *arguments)
