"""`ctl score`: judge an allocation that was made elsewhere."""

from pathlib import Path
from typing import Annotated

from slotwise.option_names import without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options import plans
from slotwise_ctl.options.common import BrokerOption, DatasetArgument, JsonOption, StoreOption
from slotwise_ctl.options.reading import DateOrderOption, DecimalOption, EncodingOption


def score(
    name: DatasetArgument,
    advertisers: Annotated[
        list[Path], plans.file_option("--advertisers", "Payments, demands by zone and campaign terms.")
    ],
    allocation: Annotated[list[Path], plans.file_option("--allocation", "The slots, each with its advertiser.")],
    gamma: plans.GammaOption = None,
    excess_weight: plans.ExcessWeightOption = None,
    zone_payment: plans.ZonePaymentOption = None,
    confidence: plans.ConfidenceOption = None,
    locked: plans.LockedOption = None,
    unavailable: plans.UnavailableOption = None,
    separation_distance: plans.SeparationDistanceOption = None,
    as_of: plans.AsOfOption = None,
    played: plans.PlayedOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check an allocation, and print its regret and how far it can be from the best.

    Examples:
      ctl score city --advertisers advertisers.csv --allocation plan.csv
      ctl score city --advertisers advertisers.csv --allocation plan.xlsx --gamma 0 --json
    """
    from slotwise.model.regret import Rules
    from slotwise.planning import score as scoring
    from slotwise.planning.inputs import Tables
    from slotwise.planning.stored import open_dataset
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise.tables.files import find_files
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.plan_output import show
    from slotwise_ctl.play_logs import read_logs
    from slotwise_ctl.progress import listening

    hints = ReadingHints(decimal, date_order, encoding)
    runs = Runs(open_store(store), broker)
    dataset = open_dataset(runs.store, name)
    request = scoring.ScoreRequest(
        rules=Rules(
            **without_none(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence)
        ),
        dataset=dataset,
        tables=Tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
            as_of=as_of,
            played=read_logs(runs, find_files(played or (), printing.warn), dataset, hints),
            hints=hints,
        ),
        allocation=allocation,
    )
    with listening() as listener:
        response = scoring.score(request, listener)
    show(response.report, as_json)
