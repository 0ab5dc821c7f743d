"""Runs on Celery and Redis. The store is the truth; the broker only says where to look, and may lose anything."""
