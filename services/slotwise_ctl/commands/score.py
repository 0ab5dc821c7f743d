"""`ctl score`: judge an allocation that was made elsewhere."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from slotwise.option_names import without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.progress import listening
from slotwise_ctl.stored_runs import open_runs


def score(
    name: options.DatasetArgument,
    advertisers: Annotated[list[Path], options.file("Payments, demands by zone and campaign terms.")],
    allocation: Annotated[list[Path], options.file("The slots, each with its advertiser.")],
    gamma: options.Gamma = None,
    excess_weight: options.ExcessWeight = None,
    zone_payment: options.ZonePayment = None,
    confidence: options.Confidence = None,
    locked: options.Locked = None,
    unavailable: options.Unavailable = None,
    separation_distance: options.SeparationDistance = None,
    as_of: options.AsOf = None,
    played: options.Played = None,
    log_timezone: options.LogTimezone = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    ignore_column: options.IgnoreColumn = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Check an allocation, and print its regret and how far it can be from the best.

    Examples:
      ctl score city --advertisers advertisers.csv --allocation plan.csv
      ctl score city --advertisers advertisers.csv --allocation plan.xlsx --gamma 0 --json
    """
    from slotwise.planning import score as scoring
    from slotwise.planning.inputs import Tables
    from slotwise.planning.stored import open_dataset
    from slotwise.tables.files import find_files
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.plan_output import deliver
    from slotwise_ctl.play_logs import read_logs

    hints = ReadingHints(decimal, date_order, encoding, ignore_column or ())
    runs = open_runs(store, broker, check=False)
    dataset = open_dataset(runs.store, name)
    request = scoring.ScoreRequest(
        rules=replace(
            dataset.dataset.usual_rules,
            **without_none(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence),
        ),
        dataset=dataset,
        tables=Tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
            as_of=as_of,
            played=read_logs(runs, find_files(played or (), printing.warn), dataset, hints, log_timezone),
            hints=hints,
        ),
        allocation=allocation,
    )
    with listening() as listener:
        response = scoring.score(request, listener)
    deliver(response.report, as_json)
