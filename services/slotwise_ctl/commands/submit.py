"""`ctl submit`: make a plan."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from slotwise.errors import InputError
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import printing
from slotwise_ctl.options.common import BrokerOption, JsonOption, StoreOption
from slotwise_ctl.options.plans import (
    ExcessWeightOption,
    GammaOption,
    LockedOption,
    MergeOption,
    OutputOption,
    UnavailableOption,
    ZonePaymentOption,
    file_option,
    given,
)
from slotwise_ctl.options.reading import DateOrderOption, DecimalOption, EncodingOption


def submit(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="A dataset, as `ctl datasets` lists them. Needed unless --from."),
    ] = None,
    advertisers: Annotated[
        list[Path] | None,
        file_option("--advertisers", "Payments, demands by zone and campaign terms. Needed unless --from."),
    ] = None,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="search, or the paper's random, topk, bg, rg, rsg or rae, or a plug-in.")
    ] = "search",
    gamma: GammaOption = None,
    excess_weight: ExcessWeightOption = None,
    zone_payment: ZonePaymentOption = None,
    locked: LockedOption = None,
    unavailable: UnavailableOption = None,
    from_run: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="RUN",
            help="Plan again after a change: keep the promises of this run (or of `last`) and move few slots. "
            "The dataset, files, rules, seed and effort are the run's unless given.",
        ),
    ] = None,
    start: Annotated[Path | None, file_option("--start", "An allocation for search to improve freely.")] = None,
    effort: Annotated[float | None, typer.Option(metavar="X", help="Scales the work of search.  [default: 1]")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop search with its best plan so far. Such a run is not repeatable."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seeds every random choice.  [default: 0]")] = None,
    epsilon: Annotated[
        float, typer.Option(metavar="E", help="The smaller, the larger the samples of rg, rsg and rae.")
    ] = 0.01,
    exchange: Annotated[
        Literal["zone", "whole"], typer.Option(help="rae exchanges within a zone, or whole holdings in all zones.")
    ] = "zone",
    output: OutputOption = None,
    merge: MergeOption = False,
    detach: Annotated[bool, typer.Option("--detach", help="Print the run's id and return. Needs a broker.")] = False,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Allocate a dataset's slots to advertisers, and print the report.

    Examples:
      ctl submit city --advertisers advertisers.csv --output plan.csv
      ctl submit city --advertisers advertisers.csv --algorithm rae --gamma 0.25
      ctl submit city --advertisers advertisers.csv --zone-payment prorated --locked signed.csv
      ctl submit --from last --unavailable broken.csv
    """
    from slotwise.algorithms.options import Options
    from slotwise.algorithms.registry import check_algorithm
    from slotwise.model.regret import Rules
    from slotwise.planning.inputs import read_brief
    from slotwise.planning.jobs.solve_job import check_start, load_plan, submit_solve
    from slotwise.runs.client import Runs
    from slotwise.storage.artifacts import open_artifact
    from slotwise.storage.datasets import find_dataset
    from slotwise.storage.store import open_store
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.plan_output import check_output, deliver, find_plan, load_report
    from slotwise_ctl.waiting import wait_for

    _check_together(name, advertisers, from_run, start, detach, broker, output)
    check_output(output, merge, [*(advertisers or ()), *(locked or ()), *(unavailable or ())])
    check_algorithm(algorithm)
    check_start(algorithm, from_run is not None or start is not None)
    _note_unused(algorithm, effort, time_limit, exchange)

    runs = Runs(open_store(store), broker)
    rules, options, earlier = Rules(), Options(epsilon=epsilon, exchange=exchange, time_limit=time_limit), None
    if from_run is not None:
        from_run = find_plan(runs, from_run)
        earlier, origin = load_plan(runs, from_run)
        name, rules = name or origin.dataset, earlier.brief.rules
        options = replace(options, seed=origin.options["seed"], effort=origin.options["effort"])
    rules = replace(rules, **given(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment))
    options = replace(options, **given(seed=seed, effort=effort))
    runs.check_broker()

    assert name
    stored = find_dataset(runs.store, name)
    dataset = open_artifact(runs.store, stored.artifact)
    hints = ReadingHints(decimal, date_order, encoding)
    brief = read_brief(
        dataset, advertisers, rules, locked=locked, unavailable=unavailable, start=start, earlier=earlier, hints=hints
    )
    run_id = submit_solve(runs, stored, brief, algorithm, options, from_run=from_run)
    if not detach:
        wait_for(runs, run_id)
        deliver(load_report(runs, run_id), output, merge, as_json)
    elif as_json:
        printing.print_json(runs.status(run_id).as_json())
    else:
        printing.say(run_id)


def _check_together(
    name: str | None,
    advertisers: list[Path] | None,
    from_run: str | None,
    start: Path | None,
    detach: bool,
    broker: str | None,
    output: Path | None,
) -> None:
    if from_run is None and not (name and advertisers):
        raise InputError("give a dataset and its advertisers: ctl submit NAME --advertisers FILE")
    if from_run is not None and start is not None:
        raise InputError("--from and --start both give a plan to start from: choose one")
    if detach and not broker:
        raise InputError("--detach needs workers to go on with the run: give --broker or set SLOTWISE_BROKER")
    if detach and output:
        raise InputError("--detach returns before there is a plan: give --output to `ctl wait RUN` instead")


def _note_unused(algorithm: str, effort: float | None, time_limit: float | None, exchange: str) -> None:
    from slotwise.algorithms.registry import BUILT_IN

    meant_for = {"--effort": effort and "search", "--time-limit": time_limit and "search"}
    meant_for["--exchange"] = "rae" if exchange == "whole" else None
    for flag, user in meant_for.items():
        if user and user != algorithm and algorithm in BUILT_IN:
            printing.warn(f"{flag} is for {user}, and makes no difference to {algorithm}.")
