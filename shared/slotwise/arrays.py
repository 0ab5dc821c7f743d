"""Names for the array types used throughout. Kernels are compiled per type, so these are exact."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Arrays = dict[str, NDArray[Any]]
"""What steps pass to each other: named arrays of plain types, which are stored without pickling."""
