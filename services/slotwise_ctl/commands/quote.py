"""`ctl quote`: say whether new campaigns fit on top of a plan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import counted, money_format, percent
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption
from slotwise_ctl.options.plans import AsOfOption, PlanArgument, file_option
from slotwise_ctl.options.reading import DateOrderOption, DecimalOption, EncodingOption

if TYPE_CHECKING:
    from slotwise.model.plan import Plan
    from slotwise.planning.quote import QuoteResponse
    from slotwise.reporting.quotes import ZoneQuote


def quote(
    run: PlanArgument,
    advertisers: Annotated[list[Path], file_option("--advertisers", "The new campaigns, in the order to sell them.")],
    as_of: AsOfOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say whether new campaigns fit on top of a run's plan without breaking a promise. No run is altered.

    Each campaign is quoted as if those above it in the file had been sold.

    Examples:
      ctl quote 3fa9 --advertisers prospects.csv
    """
    from slotwise.planning import quote as quoting
    from slotwise.planning.stored import load_plan
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.progress import listening

    runs = Runs(open_store(store), broker)
    runs.check_broker()
    hints = ReadingHints(decimal, date_order, encoding)
    request = quoting.QuoteRequest(earlier=load_plan(runs, run), advertisers=advertisers, as_of=as_of, hints=hints)
    with listening() as listener:
        response = quoting.quote(request, listener, runs)
    if as_json:
        printing.print_json(response.as_json())
    else:
        _print_quotes(response, request.earlier.plan)


def _print_quotes(response: "QuoteResponse", plan: "Plan") -> None:
    from slotwise.reporting.forecast_sentences import confidence_text

    money, regret = money_format(response.payments), "expected regret" if plan.dataset.is_uncertain else "regret"

    def signed(change: float) -> str:
        return f"{'-' if change < 0 and money(-change) != money(0) else '+'}{money(abs(change))}"

    def amounts(zone: "ZoneQuote") -> list[printing.Cell]:
        values = (zone.demand, zone.from_free, zone.by_reshuffling)
        return [percent(value, 1) if zone.goal == "share" else value for value in values]

    printing.say(f"{counted(len(response.quotes), 'campaign')} on top of run {response.run_id}, in file order")
    if plan.dataset.is_uncertain:
        confidence = confidence_text(plan.brief.rules.confidence)
        printing.say(f'On this forecast, "available" means with a chance of at least {confidence}. Regret is expected.')
    for one in response.quotes:
        printing.say()
        printing.say(printing.plain(f"{one.advertiser_id}: {one.status}, {regret} {signed(one.regret_change)}"))
        printing.print_table(
            ["zone", "status", "demand", "from free slots", "by reshuffling", regret, "reason"],
            [
                [
                    *(zone.zone, zone.status, *amounts(zone)),
                    *(signed(zone.regret_change), zone.reason),
                ]
                for zone in one.zones
            ],
        )
