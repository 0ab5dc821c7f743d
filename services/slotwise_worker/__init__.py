"""The worker service, `celery -A slotwise_worker worker`: it does the steps of every run but ingestions."""

from slotwise.algorithms.declarations import ALL_KERNELS
from slotwise.network import NETWORK_KERNELS
from slotwise.runs.cluster.service import create_app

app = create_app("worker", (*ALL_KERNELS, *NETWORK_KERNELS))
