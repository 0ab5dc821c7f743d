"""The ingestion service: `celery -A slotwise_ingestion worker`."""

from slotwise.runs.cluster.service import create_app

app = create_app("ingestion")
