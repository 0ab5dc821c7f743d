"""`ctl workers`: who is listening, and what each is doing."""

from slotwise.errors import Code, InputError
from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import counted
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption


def workers(store: StoreOption = DEFAULT_STORE, broker: BrokerOption = None, as_json: JsonOption = False) -> None:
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
