"""Whether a Redis user has the rights that a worker needs. Without them, Celery hangs or reconnects for ever."""

from collections.abc import Iterator
from typing import Any

import redis

from slotwise.runs.cluster.settings import Service, queue_of

GRANT = "ACL SETUSER NAME allchannels allkeys +@all -@admin"


def missing_right(client: Any, database: int, service: Service) -> str | None:
    """The first thing that the client's user may not do, in words.

    Redis checks a command's rights as it joins a transaction. The transaction is then dropped, so nothing is done.
    """
    connection = client.connection_pool.get_connection()
    try:
        for right, command in _needs(database, service):
            connection.send_command(*command)
            try:
                connection.read_response()
            except redis.exceptions.NoPermissionError:
                return f"{right} ({' '.join(command[:2])})"
            except redis.ResponseError:
                # This is not about rights, and no command may follow unless the transaction is known to be open.
                break
        return None
    finally:
        connection.disconnect()
        client.connection_pool.release(connection)


def _needs(database: int, service: Service) -> Iterator[tuple[str, tuple[str, ...]]]:
    """One command for each kind of channel and key that Celery and Slotwise use."""
    yield "use transactions", ("MULTI",)
    yield "subscribe to channels", ("PSUBSCRIBE", f"/{database}.celery.pidbox")
    for event in ("worker.heartbeat", "task.received"):
        yield "publish to channels", ("PUBLISH", f"/{database}.celeryev/{event}", "")
    yield "use its queue", ("BRPOP", queue_of(service), "1")
    yield "use Celery's keys", ("SADD", f"_kombu.binding.{queue_of(service)}", "")
    yield "use Celery's keys", ("HDEL", "unacked", "")
    yield "use Slotwise's keys", ("HDEL", "slotwise:workers", "")
    yield "read the clock", ("TIME",)
