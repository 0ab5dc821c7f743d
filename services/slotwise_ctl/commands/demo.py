"""`ctl demo`: the whole job on a small synthetic city."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption
from slotwise_ctl.options.pages import CurrencyOption
from slotwise_ctl.options.run_choice import open_runs


def demo(
    folder: Annotated[Path, typer.Option(metavar="PATH", help="Where the files go.")] = Path("slotwise-demo"),
    currency: CurrencyOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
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
