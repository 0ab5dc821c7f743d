"""The commands that work on synthetic input: `ctl demo`, `generate` and `sweep`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from slotwise.errors import Code, InputError
from slotwise.option_names import option_error, without_none
from slotwise.storage.store import DEFAULT_STORE, open_store
from slotwise.wording import counted, number, percent
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.progress import listening
from slotwise_ctl.stored_runs import open_runs

Value = TypeVar("Value")

_DELTA_HELP = "Total demand over supply, such as 80% or 0.8."
_LAMBDA_HELP = "Each advertiser's share of total demand; 5% makes 20 advertisers."
_SPLIT_HELP = (
    "How each advertiser's demand is spread over the zones: as the supply is, at random around the supply, "
    "or at random and blind to the supply."
)
SplitChoice = Literal["supply", "random", "blind"]
Price = Annotated[float, valued("P", "The mean payment for a unit of influence.")]

_BARE_SHARE_LIMIT = 10
"""Demand is sometimes a few times the supply, but a number from here on is a percentage without its sign."""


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


generate = typer.Typer(help="Make synthetic advertisers for a dataset.", no_args_is_help=True, rich_markup_mode=None)


@generate.command()
def advertisers(
    name: options.DatasetArgument,
    delta: Annotated[str, valued("SHARE", _DELTA_HELP)] = "80%",
    share: Annotated[str, typer.Option("--lambda", metavar="SHARE", help=_LAMBDA_HELP)] = "5%",
    split: Annotated[SplitChoice, typer.Option(help=_SPLIT_HELP)] = "supply",
    price: Price = 1.0,
    seed: Annotated[int, valued("N", "The same seed gives the same advertisers.")] = 0,
    output: Annotated[
        Path | None, options.file("A .csv, .tsv, .xlsx, .parquet or .json file. Without it, CSV is printed.")
    ] = None,
    store: options.Store = DEFAULT_STORE,
    as_json: options.Json = False,
) -> None:
    """Make advertisers as the paper's experiments do.

    Total demand is delta times the supply. Each of 1/lambda advertisers asks for an equal share, give or take 20%, and
    pays the price for each unit of its demand, give or take 10%. Nothing is rounded.

    Examples:
      ctl generate advertisers city --output advertisers.csv
      ctl generate advertisers city --delta 120% --lambda 1% --split random --price 100 --seed 2 --output many.csv
    """
    from slotwise.planning.stored import open_dataset
    from slotwise.study import generator
    from slotwise.study.generator import GeneratedBook, GeneratorSettings
    from slotwise.tables.writing import check_destination, csv_text, write_table

    settings = GeneratorSettings(
        demand_ratio=_read_value("--delta", delta, _read_share),
        advertiser_share=_read_value("--lambda", share, _read_share),
        split=split,
        price=price,
        seed=seed,
    )
    if output:
        check_destination(output)
    dataset = open_dataset(open_store(store), name).dataset
    supply = generator.zone_supply(dataset)
    made = generator.generate_advertisers(supply, dataset.audience.measure, settings)
    table = generator.advertisers_table(made, dataset.inventory.zone_names)
    if output:
        write_table(table, output)
    book = GeneratedBook(
        dataset=name,
        advertiser_count=len(made),
        supply=supply.sum(),
        demand=made.demands.amount.sum(),
        payments=made.payment.sum(),
        output=output,
        advertisers=table.to_dicts(),
    )
    if as_json:
        printing.print_json(book.as_json())
    elif output:
        printing.say(
            f"Wrote {counted(len(made), 'synthetic advertiser')} to {output}. They demand {number(book.demand)}, which "
            f"is {percent(book.demand, book.supply)} of the supply, and pay {number(book.payments)}."
        )
    else:
        printing.say(csv_text(table).removesuffix("\n"))


def _list_option(flag: str, meaning: str, default: str) -> Any:
    return typer.Option(flag, metavar="LIST", help=f"{meaning}  [default: {default}]")


def sweep(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Datasets, as `ctl datasets` lists them.")],
    preset: Annotated[
        Literal["paper"] | None,
        typer.Option(
            help="The paper's experiments: delta by lambda, then gamma, epsilon and the radius one at a time."
        ),
    ] = None,
    algorithm: Annotated[list[str] | None, _list_option("--algorithm", "Algorithms.", "all that are installed")] = None,
    delta: Annotated[list[str] | None, _list_option("--delta", _DELTA_HELP, "40%,60%,80%,100%,120%")] = None,
    share: Annotated[list[str] | None, _list_option("--lambda", _LAMBDA_HELP, "5%")] = None,
    gamma: Annotated[list[str] | None, _list_option("--gamma", "As for `ctl submit`.", "0.5")] = None,
    epsilon: Annotated[list[str] | None, _list_option("--epsilon", "As for `ctl submit`.", "0.01")] = None,
    seed: Annotated[list[str] | None, _list_option("--seed", "Each seed draws new advertisers.", "0")] = None,
    exchange: Annotated[list[str] | None, _list_option("--exchange", "Versions of rae: zone, whole.", "zone")] = None,
    split: Annotated[SplitChoice | None, typer.Option(help=f"{_SPLIT_HELP}  [default: supply]")] = None,
    price: Price = 1.0,
    effort: Annotated[float, valued("X", "Scales the work of search.")] = 1.0,
    output: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Gets sweep.csv, sweep.html and the figures.", readable=False)
    ] = Path("sweep"),
    currency: options.Currency = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Compare algorithms over a grid of synthetic problems.

    A LIST is values with commas between. Every combination is an ordinary run, and the same command given again
    repeats none that has finished. With --preset, the other options replace the preset's values.

    Examples:
      ctl sweep city --algorithm bg,search --delta 40%,80%,120% --output capacity
      ctl sweep city city-50m --lambda 2%,10% --gamma 0,0.5 --seed 0,1,2
      ctl sweep city --preset paper --output study
    """
    from slotwise.algorithms.registry import algorithm_names, check_algorithm
    from slotwise.study.design import Exchange, SweepDesign, paper_design, variants_of
    from slotwise.study.run_sweep import SweepRequest, run_sweep
    from slotwise_ingestion.job import ingest_again

    names = list(dict.fromkeys(names))
    if preset and len(names) > 1:
        cause = "paper takes one dataset, and makes those for the other radii from its inputs"
        raise option_error("preset", cause, Code.CONFLICT)
    algorithms = _read_list("--algorithm", algorithm, str) or algorithm_names()
    for name in algorithms:
        check_algorithm(name)
    usual_exchanges: tuple[Exchange, ...] = ("whole", "zone") if preset else ("zone",)
    variants = variants_of(algorithms, _read_list("--exchange", exchange, _read_exchange) or usual_exchanges)
    chosen = without_none(
        deltas=_read_list("--delta", delta, _read_share),
        lambdas=_read_list("--lambda", share, _read_share),
        gammas=_read_list("--gamma", gamma, _read_share),
        epsilons=_read_list("--epsilon", epsilon, _read_share),
        seeds=_read_list("--seed", seed, _read_seed),
        split=split,
    )
    base = paper_design(names[0], variants) if preset else SweepDesign(names, variants)
    design = replace(base, price=price, effort=effort, **chosen)
    runs = open_runs(store, broker)
    try:
        with listening() as listener:
            response = run_sweep(SweepRequest(design, output, currency), runs, ingest_again, listener)
    except KeyboardInterrupt:
        left = " The workers finish the few that they were given." if broker else ""
        printing.note(f"Stopped. The same command resumes the sweep, and repeats no finished run.{left}")
        raise typer.Exit(1) from None
    if as_json:
        printing.print_json(response.answer.as_json())
        return
    for summary in response.summaries:
        printing.say(f"{summary.title}\n{summary.lead}\n")
        printing.print_table(summary.columns, summary.rows)
        printing.say()
    printing.print_pairs([("Table", str(response.answer.table)), ("Page", str(response.answer.page))])


def _read_share(text: str) -> float:
    """A share such as `0.8` or `80%`. A bare 80 is refused, since it was hardly meant as 8,000%."""
    from slotwise.tables.parsing import quantities

    try:
        share = quantities.share(text)
    except ValueError as error:
        raise InputError(f"{text!r} {str(error).replace('must be', 'is not')}", Code.INVALID) from None
    if share >= _BARE_SHARE_LIMIT and "%" not in text:
        raise InputError(
            f"{text.strip()} would be {100 * share:,g}%: write {text.strip()}% or {share / 100:g}", Code.AMBIGUOUS
        )
    return share


def _read_value(flag: str, text: str, read: Callable[[str], Value]) -> Value:
    try:
        return read(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}", error.code, field=flag.removeprefix("--")) from None


def _read_seed(text: str) -> int:
    if not (text.isascii() and text.isdigit()) or len(text) > 19:
        raise InputError(f"{text!r} is not a seed: a whole number from 0 to 2^63 - 1", Code.INVALID)
    return int(text)


def _read_exchange(text: str) -> Literal["zone", "whole"]:
    if text not in ("zone", "whole"):
        raise InputError(f"{text!r} is neither zone nor whole", Code.UNKNOWN)
    return "zone" if text == "zone" else "whole"


def _read_list(flag: str, given: Sequence[str] | None, read: Callable[[str], Value]) -> tuple[Value, ...] | None:
    """The distinct values of a flag that may be repeated and may hold commas; None if it was not given."""
    if not given:
        return None
    parts = [part.strip() for text in given for part in text.split(",")]
    return tuple(dict.fromkeys(_read_value(flag, part, read) for part in parts))
