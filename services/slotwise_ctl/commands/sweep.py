"""`ctl sweep`: run algorithms over a grid of synthetic problems."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from slotwise.errors import InputError
from slotwise.option_names import without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption
from slotwise_ctl.options.pages import CurrencyOption
from slotwise_ctl.options.study import (
    DELTA_HELP,
    LAMBDA_HELP,
    SPLIT_HELP,
    PriceOption,
    SplitChoice,
    list_option,
    read_exchange,
    read_list,
    read_seed,
    read_share,
)

if TYPE_CHECKING:
    from slotwise.study.run_sweep import SweepResponse


def sweep(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Datasets, as `ctl datasets` lists them.")],
    preset: Annotated[
        Literal["paper"] | None,
        typer.Option(
            help="The paper's experiments: delta by lambda, then gamma, epsilon and the radius one at a time."
        ),
    ] = None,
    algorithm: Annotated[list[str] | None, list_option("--algorithm", "Algorithms.", "all that are installed")] = None,
    delta: Annotated[list[str] | None, list_option("--delta", DELTA_HELP, "40%,60%,80%,100%,120%")] = None,
    share: Annotated[list[str] | None, list_option("--lambda", LAMBDA_HELP, "5%")] = None,
    gamma: Annotated[list[str] | None, list_option("--gamma", "As for `ctl submit`.", "0.5")] = None,
    epsilon: Annotated[list[str] | None, list_option("--epsilon", "As for `ctl submit`.", "0.01")] = None,
    seed: Annotated[list[str] | None, list_option("--seed", "Each seed draws new advertisers.", "0")] = None,
    exchange: Annotated[list[str] | None, list_option("--exchange", "Versions of rae: zone, whole.", "zone")] = None,
    split: Annotated[SplitChoice | None, typer.Option(help=f"{SPLIT_HELP}  [default: supply]")] = None,
    price: PriceOption = 1.0,
    effort: Annotated[float, typer.Option(metavar="X", help="Scales the work of search.")] = 1.0,
    output: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Gets sweep.csv, sweep.html and the figures.", readable=False)
    ] = Path("sweep"),
    currency: CurrencyOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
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
    from slotwise.runs.client import Runs
    from slotwise.storage.store import open_store
    from slotwise.study.design import SweepDesign, paper_design, variants_of
    from slotwise.study.run_sweep import SweepRequest, run_sweep
    from slotwise_ctl.progress import listening
    from slotwise_ingestion.job import ingest_again

    names = list(dict.fromkeys(names))
    if preset and len(names) > 1:
        raise InputError("--preset paper takes one dataset, and makes those for the other radii from its inputs")
    algorithms = read_list("--algorithm", algorithm, str) or algorithm_names()
    for name in algorithms:
        check_algorithm(name)
    exchanges = read_list("--exchange", exchange, read_exchange) or (("whole", "zone") if preset else ("zone",))
    variants = variants_of(algorithms, exchanges)
    chosen = without_none(
        deltas=read_list("--delta", delta, read_share),
        lambdas=read_list("--lambda", share, read_share),
        gammas=read_list("--gamma", gamma, read_share),
        epsilons=read_list("--epsilon", epsilon, read_share),
        seeds=read_list("--seed", seed, read_seed),
        split=split,
    )
    base = paper_design(names[0], variants) if preset else SweepDesign(names, variants)
    design = replace(base, price=price, effort=effort, **chosen)
    runs = Runs(open_store(store), broker)
    runs.check_broker()
    try:
        with listening() as listener:
            response = run_sweep(SweepRequest(design, output, currency), runs, ingest_again, listener)
    except KeyboardInterrupt:
        left = " The workers finish the few that they were given." if broker else ""
        printing.note(f"Stopped. The same command resumes the sweep, and repeats no finished run.{left}")
        raise typer.Exit(1) from None
    _print_results(response, as_json)


def _print_results(response: "SweepResponse", as_json: bool) -> None:
    if as_json:
        counts = {"rows": response.rows, "runs": response.runs, "reused_runs": response.reused_runs}
        files = {"table": str(response.table), "page": str(response.page), "figures": list(map(str, response.figures))}
        printing.print_json(counts | files)
        return
    for summary in response.summaries:
        printing.say(f"{summary.title}\n{summary.lead}\n")
        printing.print_table(summary.columns, summary.rows)
        printing.say()
    printing.print_pairs([("Table", str(response.table)), ("Page", str(response.page))])
