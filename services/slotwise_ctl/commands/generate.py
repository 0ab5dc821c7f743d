"""`ctl generate`: make synthetic input."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.storage.store import DEFAULT_STORE, open_store
from slotwise.wording import counted, number, percent
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued

app = typer.Typer(help="Make synthetic advertisers for a dataset.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def advertisers(
    name: options.DatasetArgument,
    delta: Annotated[str, valued("SHARE", options.DELTA_HELP)] = "80%",
    share: Annotated[str, typer.Option("--lambda", metavar="SHARE", help=options.LAMBDA_HELP)] = "5%",
    split: Annotated[options.SplitChoice, typer.Option(help=options.SPLIT_HELP)] = "supply",
    price: options.Price = 1.0,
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
    from slotwise.study.book_table import GeneratedBook, advertisers_table
    from slotwise.study.generator import GeneratorSettings, generate_advertisers, zone_supply
    from slotwise.tables.writing import check_destination, csv_text, write_table

    settings = GeneratorSettings(
        demand_ratio=options.read_value("--delta", delta, options.read_share),
        advertiser_share=options.read_value("--lambda", share, options.read_share),
        split=split,
        price=price,
        seed=seed,
    )
    if output:
        check_destination(output)
    dataset = open_dataset(open_store(store), name).dataset
    supply = zone_supply(dataset)
    made = generate_advertisers(supply, dataset.audience.measure, settings)
    table = advertisers_table(made, dataset.inventory.zone_names)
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
