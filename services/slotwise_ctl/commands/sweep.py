"""`ctl sweep`: run algorithms over a grid of synthetic problems."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from slotwise.errors import Code
from slotwise.option_names import option_error, without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.progress import listening
from slotwise_ctl.stored_runs import open_runs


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
    delta: Annotated[list[str] | None, _list_option("--delta", options.DELTA_HELP, "40%,60%,80%,100%,120%")] = None,
    share: Annotated[list[str] | None, _list_option("--lambda", options.LAMBDA_HELP, "5%")] = None,
    gamma: Annotated[list[str] | None, _list_option("--gamma", "As for `ctl submit`.", "0.5")] = None,
    epsilon: Annotated[list[str] | None, _list_option("--epsilon", "As for `ctl submit`.", "0.01")] = None,
    seed: Annotated[list[str] | None, _list_option("--seed", "Each seed draws new advertisers.", "0")] = None,
    exchange: Annotated[list[str] | None, _list_option("--exchange", "Versions of rae: zone, whole.", "zone")] = None,
    split: Annotated[options.SplitChoice | None, typer.Option(help=f"{options.SPLIT_HELP}  [default: supply]")] = None,
    price: options.Price = 1.0,
    effort: Annotated[float, valued("X", "Scales the work of search.")] = 1.0,
    output: Annotated[Path, valued("FOLDER", "Gets sweep.csv, sweep.html and the figures.", readable=False)] = Path(
        "sweep"
    ),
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
    algorithms = options.read_list("--algorithm", algorithm, str) or algorithm_names()
    for name in algorithms:
        check_algorithm(name)
    usual_exchanges: tuple[Exchange, ...] = ("whole", "zone") if preset else ("zone",)
    variants = variants_of(
        algorithms, options.read_list("--exchange", exchange, options.read_exchange) or usual_exchanges
    )
    chosen = without_none(
        deltas=options.read_list("--delta", delta, options.read_share),
        lambdas=options.read_list("--lambda", share, options.read_share),
        gammas=options.read_list("--gamma", gamma, options.read_share),
        epsilons=options.read_list("--epsilon", epsilon, options.read_share),
        seeds=options.read_list("--seed", seed, options.read_seed),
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
