"""The worker service, `celery -A slotwise_worker worker`: it does the steps of every run but ingestions."""

from slotwise.runs.cluster.service import create_app

app = create_app("worker")
