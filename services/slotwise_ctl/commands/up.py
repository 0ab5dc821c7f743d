"""`ctl up`: a whole cluster on this machine."""

import shlex
import signal
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slotwise.wording import counted
from slotwise_ctl import printing
from slotwise_ctl.options import DEFAULT_STORE, JsonOption, StoreOption, UnusedBrokerOption

if TYPE_CHECKING:
    from slotwise_ctl.local_cluster import LocalCluster


def up(
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, metavar="N", help="How many workers; by default one for each core.")
    ] = None,
    redis_port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="PORT", help="By default a free one.")
    ] = None,
    flower_port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="PORT", help="By default 5555, if that is free.")
    ] = None,
    logs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the logs here, and not in a temporary folder.")
    ] = None,
    store: StoreOption = DEFAULT_STORE,
    broker: UnusedBrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Start Redis, the ingestion service, workers and Flower on this machine's loopback, until Ctrl-C.

    It needs redis-server on PATH. It prints the settings that send work to these services from another terminal.

    Examples:
      ctl up
      ctl up --workers 4 --logs logs
    """
    from slotwise.runs.threads import core_count
    from slotwise.storage.store import open_store
    from slotwise_ctl.local_cluster import LocalCluster

    location = open_store(store).location
    stopping = threading.Event()
    for asked_to_stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(asked_to_stop, lambda *_: stopping.set())
    with tempfile.TemporaryDirectory(prefix="slotwise-up-") as temporary:
        count = workers or core_count()
        with LocalCluster(location, count, (logs or Path(temporary)).absolute(), redis_port, flower_port) as cluster:
            printing.note(f"Starting Redis, the ingestion service, {counted(count, 'worker')} and Flower.")
            if cluster.start(stopping):
                _print_settings(cluster, as_json)
            while not stopping.wait(0.5):
                cluster.restart_the_dead(printing.warn)
    printing.note("All is stopped. Runs that had not ended go on when workers next serve this store.")


def _print_settings(cluster: "LocalCluster", as_json: bool) -> None:
    user, _, password = cluster.flower_login.partition(":")
    if as_json:
        flower = {"flower": cluster.flower_url, "flower_user": user, "flower_password": password}
        printing.print_json({"store": cluster.store, "broker": cluster.broker_url, **flower, "logs": str(cluster.logs)})
        return
    printing.say(
        "The cluster is up. To send work to it, set these in another terminal:\n\n"
        f"  export SLOTWISE_STORE={shlex.quote(cluster.store)}\n"
        f"  export SLOTWISE_BROKER={cluster.broker_url}\n"
    )
    printing.print_pairs(
        [("Flower", f"{cluster.flower_url} (user {user}, password {password})"), ("Logs", str(cluster.logs))]
    )
    printing.say("\nCtrl-C stops it all.")
