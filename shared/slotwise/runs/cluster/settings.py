"""The Celery settings that every service and client shares, and the broker's address."""

from typing import Any, Literal
from urllib.parse import urlsplit

from slotwise.errors import InputError

Service = Literal["worker", "ingestion"]
SERVICES: tuple[Service, ...] = ("worker", "ingestion")

TASK_NAME = "slotwise.step"
SOCKET_SECONDS = 2.0
"""Far longer than Redis takes to answer, and short enough for a prompt error."""

HIGH_PRIORITY, LOW_PRIORITY = 0, 1
"""A queue's two Celery priorities. Redis holds them as the lists `QUEUE` and `QUEUE:1`."""


def service_for(kind: str) -> Service:
    return "ingestion" if kind in ("ingest", "plays") else "worker"


def queue_of(service: Service) -> str:
    return f"slotwise.{service}"


def priority_lists(service: Service) -> list[str]:
    return [queue_of(service), f"{queue_of(service)}:{LOW_PRIORITY}"]


def celery_settings() -> dict[str, Any]:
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
            "socket_timeout": 2.5 * SOCKET_SECONDS,
            "socket_connect_timeout": SOCKET_SECONDS,
            "socket_keepalive": True,
            "max_retries": 0,
        },
    }


def checked_url(url: str) -> str:
    """Validate a broker's URL, and return it as clients should use it.

    No message repeats it: it may hold a password.
    """
    try:
        parts = urlsplit(url)
        database = parts.path.strip("/") or "0"
        valid = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0 and database.isdecimal()
    except ValueError:
        valid = False
    if not valid or "@" in parts.query + parts.fragment:
        raise InputError(
            "the broker must be a Redis URL such as redis://:PASSWORD@HOST:6379/0, "
            "with any of / ? # @ in the password percent-encoded"
        )
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in parts.query:
        # Left to itself, Celery would not check the server's certificate.
        return f"{url}{'&' if parts.query else '?'}ssl_cert_reqs=required"
    return url


def public_address(url: str) -> str:
    """A checked URL without its user, password and options."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
