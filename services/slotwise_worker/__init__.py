"""The worker service: Celery tasks over the steps of a run."""
