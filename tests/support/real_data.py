"""Where the real data is. It is other people's, so it lives outside the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("SLOTWISE_DATA") or Path(__file__).parents[3] / "shared" / "data").resolve()
BENCHMARK = DATA.parent / "benchmark"
MONTHS = DATA.parent / "months"
PRESENT = (DATA / "nyc").is_dir()

needs_real_data = pytest.mark.skipif(not PRESENT, reason="the real data is absent: set SLOTWISE_DATA to its folder")
needs_months = pytest.mark.skipif(not MONTHS.is_dir(), reason="there is no folder `months` beside the real data")
