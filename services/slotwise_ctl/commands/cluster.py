"""The commands that start and check the services: `ctl up`, `workers` and `doctor`."""

import shlex
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slotwise.errors import Code, InputError
from slotwise.storage.store import DEFAULT_STORE, open_store
from slotwise.wording import counted
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued

if TYPE_CHECKING:
    from slotwise_ctl.local_cluster import ClusterAccess


def up(
    workers: Annotated[
        int | None, valued("N", "How many workers; by default one a core, up to 8.", min=1, max=256)
    ] = None,
    redis_port: Annotated[int | None, valued("PORT", "By default a free one.", min=1, max=65535)] = None,
    flower_port: Annotated[int | None, valued("PORT", "By default 5555, if that is free.", min=1, max=65535)] = None,
    logs: Annotated[Path | None, valued("FOLDER", "Keep the logs here, and not in a temporary folder.")] = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.UnusedBroker = None,
    as_json: options.Json = False,
) -> None:
    """Start Redis, the ingestion service, workers and Flower on this machine's loopback, until Ctrl-C.

    It needs redis-server on PATH. It prints the settings that send work to these services from another terminal.

    Examples:
      ctl up
      ctl up --workers 4 --logs logs
    """
    from slotwise.rounds.threads import core_count
    from slotwise_ctl.local_cluster import LocalCluster, compile_kernels

    location = open_store(store).location
    count = workers or min(core_count(), 8)
    with tempfile.TemporaryDirectory(prefix="slotwise-up-") as temporary:
        cluster = LocalCluster(location, count, (logs or Path(temporary)).absolute(), redis_port, flower_port)
        compile_kernels()
        with _stop_requests() as stopping, cluster:
            printing.note(f"Starting Redis, the ingestion service, {counted(count, 'worker')} and Flower.")
            if cluster.start(stopping):
                _print_access(cluster.access, as_json)
            while not stopping.wait(0.5):
                cluster.restart_stopped(printing.warn)
    printing.note("All is stopped. Runs that had not ended go on when workers next serve this store.")


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """An event in place of Ctrl-C, so that a second one cannot cut the stopping short."""
    stopping = threading.Event()
    # Under nohup, a hang-up is meant to be ignored.
    hang_up = [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN else []
    usual = {one: signal.signal(one, lambda *_: stopping.set()) for one in (signal.SIGINT, signal.SIGTERM, *hang_up)}
    try:
        yield stopping
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def _print_access(access: "ClusterAccess", as_json: bool) -> None:
    if as_json:
        printing.print_json(access.model_dump(mode="json"))
        return
    printing.say(
        "The cluster is up. To send work to it, set these in another terminal:\n\n"
        f"  export SLOTWISE_STORE={shlex.quote(access.store)}\n"
        f"  export SLOTWISE_BROKER={access.broker}\n"
    )
    login = f"user {access.flower_user}, password {access.flower_password}"
    printing.print_pairs([("Flower", f"{access.flower} ({login})"), ("Logs", access.logs)])
    printing.say("\nCtrl-C stops it all.")


def workers(store: options.Store = DEFAULT_STORE, broker: options.Broker = None, as_json: options.Json = False) -> None:
    """List the workers that are alive, what each is doing, and how many steps are waiting.

    Examples:
      ctl workers
      ctl workers --json
    """
    from slotwise.runs.cluster.broker import Broker, WorkerList
    from slotwise.runs.cluster.settings import SERVICES

    if not broker:
        message = "workers listen at a broker: set SLOTWISE_BROKER or give --broker. `ctl up` starts one."
        raise InputError(message, Code.MISSING, field="broker")
    connected = Broker(broker)
    connected.check()
    alive = connected.workers()
    queued = {service: len(connected.queued([service])) for service in SERVICES}
    for service in SERVICES:
        if all(worker.service != service for worker in alive) and (refusal := connected.why_none_listens(service)):
            printing.warn(refusal)
            break
    if as_json:
        printing.print_json(WorkerList(workers=list(alive), queued=queued).model_dump(mode="json"))
        return
    if alive:
        printing.print_table(
            ["Worker", "Service", "Version", "Busy", "Doing"],
            [
                [one.name, one.service, one.engine, f"{len(one.doing)} of {one.concurrency}", "; ".join(one.doing)]
                for one in alive
            ],
        )
    else:
        printing.say(f"No worker is listening at {connected.address}.")
    printing.say(
        f"\nWaiting: {counted(queued['worker'], 'step')} for workers, and {queued['ingestion']:,} for ingestion."
    )


def doctor(store: options.Store = DEFAULT_STORE, broker: options.Broker = None, as_json: options.Json = False) -> None:
    """Check the store, the service's database and nights, the broker, and the workers' versions and store.

    The exit status is 1 if anything is wrong.

    Examples:
      ctl doctor
      ctl doctor --json
    """
    from slotwise_ctl.health_checks import check_deployment

    health = check_deployment(store, broker)
    if as_json:
        printing.print_json(health.model_dump(mode="json"))
    else:
        printing.print_pairs((f"{'ok' if one.ok else 'FAILED':6}  {one.name}", one.detail) for one in health.checks)
    if not health.ok:
        raise typer.Exit(1)
