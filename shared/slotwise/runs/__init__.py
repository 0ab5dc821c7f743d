"""Runs: requests, rounds of steps, leases, and the embedded and Celery executors."""
