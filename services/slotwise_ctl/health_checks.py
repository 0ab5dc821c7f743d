"""What `ctl doctor` checks."""

import platform
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress

from slotwise.answers import Answer
from slotwise.errors import SlotwiseError
from slotwise.runs.cluster.broker import Broker, WorkerInfo
from slotwise.runs.cluster.settings import SERVICES, Service
from slotwise.storage.backends.folder import FolderStore
from slotwise.storage.store import Store, StoreUnavailable, open_store
from slotwise.version import engine_version
from slotwise.wording import counted, listed
from slotwise_web.start import open_if_any

_ANSWER_SECONDS = 8.0
"""Workers look for probes every second, so this leaves room for a slow store."""


class Check(Answer):
    name: str
    """What was checked, such as `store` or `same version`."""
    ok: bool
    """Whether it passed."""
    detail: str
    """What was found."""


class Health(Answer):
    ok: bool
    """Whether every check passed."""
    checks: list[Check]
    """In the order in which they were made."""


def check_deployment(place: str, broker_url: str | None) -> Health:
    checks = list(_checks(place, broker_url))
    return Health(ok=all(check.ok for check in checks), checks=checks)


def _checks(place: str, broker_url: str | None) -> Iterator[Check]:
    yield Check(name="version", ok=True, detail=f"Slotwise {engine_version()} on Python {platform.python_version()}")
    store = None
    try:
        opened = open_store(place)
        yield Check(name="store", ok=True, detail=_try_store(opened))
        store = opened
    except SlotwiseError as error:
        yield Check(name="store", ok=False, detail=str(error))
    if store:
        yield from _check_database(place)
    if not broker_url:
        yield Check(name="broker", ok=True, detail="none is set, so runs are carried out inside ctl")
        return
    try:
        broker = Broker(broker_url)
        broker.check()
        alive = broker.workers()
        services = [_check_service(service, alive, broker) for service in SERVICES]
    except SlotwiseError as error:
        yield Check(name="broker", ok=False, detail=str(error))
        return
    yield Check(name="broker", ok=True, detail=f"{broker.address} answers")
    yield from services
    if alive:
        yield _check_versions(alive)
    if alive and store:
        yield _check_same_store(store, broker)


def _check_database(place: str) -> Iterator[Check]:
    try:
        if open_if_any(place):
            from slotwise_web.operations.checks import checks

            yield from (Check(name=name, ok=ok, detail=detail) for name, ok, detail in checks())
    except SlotwiseError as error:
        yield Check(name="database", ok=False, detail=str(error))


def _try_store(store: Store) -> str:
    key = f"probes/{secrets.token_hex(8)}"
    try:
        _try_key(store, key)
    except SlotwiseError:
        with suppress(SlotwiseError):
            store.delete([key])
        raise
    room = f"; {shutil.disk_usage(store.location).free / 1e9:,.1f} GB free" if isinstance(store, FolderStore) else ""
    return f"{store.location} can be written, and honours conditional writes{room}"


def _try_key(store: Store, key: str) -> None:
    """Do with one key all that runs do with theirs."""
    store.create(key, b"first")
    if store.create(key, b"second") or store.read(key) != b"first":
        raise SlotwiseError(f"{store.location} does not honour conditional writes, so a run could end twice")
    if key.partition("/")[2] not in store.names("probes"):
        raise SlotwiseError(f"{store.location} does not list what was just written")
    store.delete([key])
    try:
        is_kept = store.read(key) is not None or store.exists(key)
    except StoreUnavailable as error:
        raise SlotwiseError(
            f"asking for a key that is absent failed. S3 allows that only with s3:ListBucket on the bucket; {error}"
        ) from None
    if is_kept:
        raise SlotwiseError(f"{store.location} still gives what was just deleted")


def _check_service(service: Service, alive: list[WorkerInfo], broker: Broker) -> Check:
    if processes := [worker.concurrency for worker in alive if worker.service == service]:
        detail = f"{len(processes)} listening, with {counted(sum(processes), 'process', 'processes')}"
    elif refusal := broker.why_none_listens(service):
        detail = f"none is listening. {refusal}"
    else:
        detail = f"none is listening: start `celery -A slotwise_{service} worker`"
    return Check(name=f"{service} service", ok=bool(processes), detail=detail)


def _check_versions(alive: list[WorkerInfo]) -> Check:
    others = [f"{worker.name} has {worker.engine}" for worker in alive if worker.engine != engine_version()]
    if others:
        return Check(
            name="same version", ok=False, detail=f"{listed(others)}, and will not take runs from {engine_version()}"
        )
    return Check(name="same version", ok=True, detail=f"every worker has {engine_version()}")


def _check_same_store(store: Store, broker: Broker) -> Check:
    deadline = time.monotonic() + _ANSWER_SECONDS
    with broker.probing(store) as probe:
        while any(probe not in worker.probes for worker in broker.workers()) and time.monotonic() < deadline:
            time.sleep(0.1)
        alive = broker.workers()
    strays = [
        f"{worker.name} {'does not find it in' if probe in worker.probes else 'gave no answer about'} {worker.store}"
        for worker in alive
        if not worker.probes.get(probe)
    ]
    if strays:
        return Check(name="same store", ok=False, detail=f"a file was left in {store.location}, but {listed(strays)}")
    return Check(name="same store", ok=True, detail="every worker found a file that was left in the store")
