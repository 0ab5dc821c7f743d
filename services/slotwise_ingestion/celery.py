"""The ingestion service: `celery -A slotwise_ingestion worker`."""

from slotwise.runs.cluster.service import create_app
from slotwise_ingestion.kernels.kernel_loading import INGESTION_KERNELS

app = create_app("ingestion", INGESTION_KERNELS)
