"""`ctl submit`: make a plan."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from slotwise.errors import Code, InputError
from slotwise.option_names import option_error, without_none
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.stored_runs import open_runs, run_to_build_on, wait_for


def submit(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="A dataset, as `ctl datasets` lists them. Needed unless --from."),
    ] = None,
    advertisers: Annotated[
        list[Path] | None,
        options.file("Payments, demands by zone and campaign terms. Needed unless --from."),
    ] = None,
    algorithm: Annotated[
        str, valued("NAME", "search, or the paper's random, topk, bg, rg, rsg or rae, or a plug-in.")
    ] = "search",
    gamma: options.Gamma = None,
    excess_weight: options.ExcessWeight = None,
    zone_payment: options.ZonePayment = None,
    confidence: options.Confidence = None,
    locked: options.Locked = None,
    unavailable: options.Unavailable = None,
    add_locked: Annotated[list[Path] | None, options.file("Locks to add to those of --from or --locked.")] = None,
    add_unavailable: Annotated[
        list[Path] | None, options.file("Outages to add to those of --from or --unavailable.")
    ] = None,
    separation_distance: options.SeparationDistance = None,
    as_of: options.AsOf = None,
    played: options.Played = None,
    log_timezone: options.LogTimezone = None,
    from_run: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="RUN",
            help="Plan again after a change: keep the promises of this run and move few slots. "
            "The dataset, files, rules, seed and effort are the run's unless given. "
            "`last` is the dataset's latest plan, and fails if another is made meanwhile.",
        ),
    ] = None,
    may_drop: Annotated[
        bool, typer.Option("--replace", help="With --from: let the files drop campaigns, locks and outages of the run.")
    ] = False,
    start: Annotated[Path | None, options.file("An allocation for search to improve freely.")] = None,
    effort: Annotated[float | None, valued("X", "Scales the work of search.  [default: 1]")] = None,
    time_limit: Annotated[
        float | None,
        valued("SECONDS", "Stop search with its best plan so far. Such a run is not repeatable."),
    ] = None,
    seed: Annotated[int | None, valued("N", "Seeds every random choice.  [default: 0]")] = None,
    epsilon: Annotated[float, valued("E", "The smaller, the larger the samples of rg, rsg and rae.")] = 0.01,
    exchange: Annotated[
        Literal["zone", "whole"], typer.Option(help="rae exchanges within a zone, or whole holdings in all zones.")
    ] = "zone",
    label: options.Label = None,
    output: options.Output = None,
    merge: options.Merge = False,
    detach: Annotated[bool, typer.Option("--detach", help="Print the run's id and return. Needs a broker.")] = False,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    ignore_column: options.IgnoreColumn = None,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Allocate a dataset's slots to advertisers, and print the report.

    Examples:
      ctl submit city --advertisers advertisers.csv --output plan.csv
      ctl submit city --advertisers advertisers.csv --algorithm rae --gamma 0.25
      ctl submit city --advertisers advertisers.csv --zone-payment prorated --locked signed.csv
      ctl submit city --from last --add-unavailable broken.csv
      ctl submit june --from last --played logs/
    """
    from slotwise.planning import solve
    from slotwise.planning.inputs import Tables
    from slotwise.planning.listener import Listener
    from slotwise.planning.stored import dataset_of_today, load_plan, load_report, open_dataset
    from slotwise.tables.files import find_files
    from slotwise.tables.hints import ReadingHints
    from slotwise_ctl.plan_output import check_output, deliver
    from slotwise_ctl.play_logs import read_logs

    if from_run is None and not (name and advertisers):
        raise InputError(
            "give a dataset and its advertisers: ctl submit NAME --advertisers FILE",
            Code.MISSING,
            field="advertisers" if name else "name",
        )
    if from_run is not None and start is not None:
        raise InputError("--from and --start both give a plan to start from: choose one", Code.CONFLICT, field="start")
    if detach and not broker:
        cause = "needs workers to go on with the run: give --broker or set SLOTWISE_BROKER"
        raise option_error("detach", cause, Code.MISSING)
    if detach and output:
        cause = "returns before there is a plan: give --output to `ctl wait RUN` instead"
        raise option_error("detach", cause, Code.CONFLICT)
    logs = find_files(played or (), printing.warn)
    given = [path for paths in (advertisers, locked, unavailable, add_locked, add_unavailable) for path in paths or ()]
    check_output(output, merge, [*given, *(log.path for log in logs)])
    hints = ReadingHints(decimal, date_order, encoding, ignore_column or ())
    runs = open_runs(store, broker)
    if from_run is None:
        dataset = open_dataset(runs.store, str(name))
        base = solve.SolveRequest(dataset=dataset, rules=dataset.dataset.usual_rules)
    else:
        earlier_id, last_entry = run_to_build_on(runs, from_run, name)
        earlier = load_plan(runs, earlier_id)
        if name in (None, earlier.origin.dataset):
            dataset = dataset_of_today(runs, earlier, printing.warn)
        else:
            dataset = open_dataset(runs.store, str(name))
        base = replace(solve.SolveRequest.after(earlier), dataset=dataset, last_entry=last_entry)
    rules = without_none(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence)
    tuning = without_none(seed=seed, effort=effort, epsilon=epsilon, exchange=exchange, time_limit=time_limit)
    request = replace(
        base,
        rules=replace(base.rules, **rules),
        algorithm=algorithm,
        options=replace(base.options, **tuning),
        label=label,
        tables=Tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            start=start,
            separation_distance=separation_distance,
            add_locked=add_locked,
            add_unavailable=add_unavailable,
            may_drop=may_drop,
            as_of=as_of,
            played=read_logs(runs, logs, base.dataset, hints, log_timezone),
            hints=hints,
        ),
    )
    run_id = solve.submit(request, runs, Listener(on_warning=printing.warn, on_read=printing.say_back)).run_id
    if not detach:
        wait_for(runs, run_id)
        deliver(load_report(runs, run_id), as_json, output, merge)
    elif as_json:
        printing.print_json(runs.status(run_id).summary().as_json())
    else:
        printing.say(run_id)
