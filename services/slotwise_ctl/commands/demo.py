"""`ctl demo`: the whole job on a small synthetic city."""

from pathlib import Path
from typing import Annotated

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options
from slotwise_ctl.options import valued
from slotwise_ctl.stored_runs import open_runs


def demo(
    folder: Annotated[Path, valued("PATH", "Where the files go.")] = Path("slotwise-demo"),
    currency: options.Currency = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Forecast a month in a small synthetic city, plan it, and show what the plan then delivered.

    It also compares the algorithms on the city's trajectories, which it ingests as the dataset `demo`. Its input files
    are left where you can look at them and copy their form. Those that you edit are kept and used.

    Examples:
      ctl demo
      ctl demo --folder /tmp/city
    """
    from slotwise_ctl.demonstration import demonstrate

    demonstrate(open_runs(store, broker), folder, currency, store, as_json)
