"""The Celery settings that every service and client shares."""

from collections.abc import Mapping
from typing import Any, Literal

Service = Literal["worker", "ingestion"]
SERVICES: tuple[Service, ...] = ("worker", "ingestion")

TASK_NAME = "slotwise.step"
SOCKET_SECONDS = 2.0
"""Far longer than Redis takes to answer, and short enough for a prompt error."""

HIGH_PRIORITY, LOW_PRIORITY = 0, 1
"""A queue's two Celery priorities. Redis holds them as the lists `QUEUE` and `QUEUE:1`."""


def service_for(kind: str) -> Service:
    return "ingestion" if kind in ("history", "ingest", "plays") else "worker"


def queue_of(service: Service) -> str:
    return f"slotwise.{service}"


def priority_lists(service: Service) -> list[str]:
    return [queue_of(service), f"{queue_of(service)}:{LOW_PRIORITY}"]


def celery_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` are those of the broker's URL."""
    return {
        "accept_content": ["json"],
        "task_serializer": "json",
        "task_ignore_result": True,
        # Leases and recovery scans recover lost work. Late acknowledgement would repeat healthy work, or wait an hour.
        "task_acks_late": False,
        "task_publish_retry": False,
        "worker_prefetch_multiplier": 1,
        "worker_disable_prefetch": True,
        "worker_send_task_events": True,
        "worker_proc_alive_timeout": 60.0,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_enable_prefetch_count_reduction": False,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_channel_error_retry": True,
        "broker_transport_options": {
            "priority_steps": [HIGH_PRIORITY, LOW_PRIORITY],
            "sep": ":",
            "socket_connect_timeout": SOCKET_SECONDS,
            "socket_keepalive": True,
            "max_retries": 0,
            **options,
            # A worker asks Redis to hold its answer for a second while the queue is empty.
            "socket_timeout": max(2.5 * SOCKET_SECONDS, options.get("socket_timeout", 0)),
        },
    }
