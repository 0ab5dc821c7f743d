"""Compiles the kernels into this Python's environment, so that an image can ship them."""

import os
import sys

from slotwise.algorithms.declarations import ALL_KERNELS
from slotwise.compilation.cache import SHIPPED_ROOT
from slotwise.compilation.loaders import compile_in_other_processes
from slotwise.network import NETWORK_KERNELS
from slotwise_ingestion.kernels.kernel_loading import INGESTION_KERNELS

if __name__ == "__main__":
    SHIPPED_ROOT.mkdir(parents=True, exist_ok=True)
    os.environ["NUMBA_CACHE_DIR"] = str(SHIPPED_ROOT.parent)
    sys.exit(
        0
        if compile_in_other_processes([*ALL_KERNELS, *NETWORK_KERNELS, *INGESTION_KERNELS])
        else "A kernel did not compile."
    )
