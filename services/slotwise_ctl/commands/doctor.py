"""`ctl doctor`: check a deployment."""

import typer

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption


def doctor(store: StoreOption = DEFAULT_STORE, broker: BrokerOption = None, as_json: JsonOption = False) -> None:
    """Check the store, the broker, the workers' versions, and that the workers see this same store.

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
