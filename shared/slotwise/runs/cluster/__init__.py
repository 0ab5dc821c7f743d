"""Runs on Celery and Redis.

All state is in the store. The broker only says which task to look at, and may lose messages.
"""
