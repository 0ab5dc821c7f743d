"""Checking that workers use the same store. Equal paths do not prove that, so a blob is written for them to find."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from slotwise.errors import SlotwiseError
from slotwise.runs.cluster.broker import Broker
from slotwise.storage.records import Record
from slotwise.storage.store import Store

_PROBES = "slotwise:probes"


@contextmanager
def probing(store: Store, broker: Broker) -> Iterator[str]:
    """Write a probe, and yield its name. While the block lasts, each worker's `WorkerInfo` says whether it finds it."""
    probe = secrets.token_hex(8)
    store.write(f"probes/{probe}", Record().encode(), durable=False)
    try:
        with broker.commands() as client:
            client.pipeline().sadd(_PROBES, probe).expire(_PROBES, 60).execute()
        yield probe
    finally:
        store.delete([f"probes/{probe}"])
        with suppress(SlotwiseError), broker.commands() as client:
            client.srem(_PROBES, probe)


def answer_probes(store: Store, broker: Broker) -> dict[str, bool]:
    """For each current probe: whether it is in this store."""
    with broker.commands() as client:
        probes = [probe.decode() for probe in client.smembers(_PROBES) if probe.isalnum()]
    answers = dict.fromkeys(probes, False)
    with suppress(SlotwiseError):
        answers |= {probe: store.exists(f"probes/{probe}") for probe in probes}
    return answers
