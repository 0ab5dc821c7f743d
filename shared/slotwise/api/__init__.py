"""The Python API: a thin front on the use cases in `planning`. All runs in this process, and nothing is stored."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Literal

from slotwise.algorithms.options import Options
from slotwise.api.results import AvailsResult, BacktestResult, QuoteResult, ReplayResult, Result, report_of
from slotwise.errors import Code
from slotwise.model.dataset import Dataset
from slotwise.model.play_log import PlayLog
from slotwise.model.regret import Rules
from slotwise.network.settings import NetworkSettings
from slotwise.option_names import naming_arguments, option_error, without_none
from slotwise.planning import backtest as backtesting
from slotwise.planning import replay as replaying
from slotwise.planning import score as scoring
from slotwise.planning import solve as solving
from slotwise.planning.flight_inputs import AsOf
from slotwise.planning.inputs import Tables
from slotwise.planning.listener import Listener
from slotwise.planning.sales import avails as listing
from slotwise.planning.sales import quote as quoting
from slotwise.planning.stored import NamedDataset, PlanAndOrigin, open_dataset
from slotwise.storage.store import open_store
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source, strings_as_paths
from slotwise.tables.table import log_warning

_LOGGING = Listener(on_warning=log_warning)


def load_dataset(name: str, store: str | os.PathLike[str] | None = None) -> Dataset:
    """A dataset that `ctl ingest` made. The store is `SLOTWISE_STORE` or `./.slotwise`, unless one is given."""
    from slotwise.environment import ServiceEnvironment

    return open_dataset(open_store(store or ServiceEnvironment.read().store), name).dataset


@naming_arguments()
def solve(
    dataset: Dataset,
    advertisers: Source,
    *,
    algorithm: str = "search",
    gamma: float | None = None,
    excess_weight: float | None = None,
    zone_payment: Literal["whole", "prorated"] | None = None,
    confidence: float = Rules.confidence,
    locked: Source | None = None,
    unavailable: Source | None = None,
    separation_distance: float | None = None,
    as_of: AsOf | None = None,
    played: PlayLog | None = None,
    start: Source | None = None,
    seed: int = Options.seed,
    epsilon: float = Options.epsilon,
    exchange: Literal["zone", "whole"] = Options.exchange,
    effort: float = Options.effort,
    time_limit: float | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> Result:
    """Allocate the dataset's slots, on all cores. The arguments are the flags of `ctl submit`, and give the same plan.

    Each table is a path, a Polars or pandas frame, a dict of columns or a list of rows. A rule that is not given is
    the trade's on a forecast, and otherwise the paper's.
    """
    request = solving.SolveRequest(
        dataset=_unnamed(dataset),
        tables=_tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
            as_of=as_of,
            played=played,
            start=start,
            hints=ReadingHints(decimal, date_order, encoding, ignore_column),
        ),
        rules=_rules(
            dataset, gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence
        ),
        algorithm=algorithm,
        options=Options(seed=seed, epsilon=epsilon, exchange=exchange, effort=effort, time_limit=time_limit),
    )
    return Result(solving.solve(request, _LOGGING))


@naming_arguments()
def replan(
    earlier: Result,
    advertisers: Source | None = None,
    *,
    dataset: Dataset | None = None,
    gamma: float | None = None,
    excess_weight: float | None = None,
    zone_payment: Literal["whole", "prorated"] | None = None,
    confidence: float | None = None,
    locked: Source | None = None,
    unavailable: Source | None = None,
    add_locked: Source | None = None,
    add_unavailable: Source | None = None,
    replace: bool = False,
    separation_distance: float | None = None,
    as_of: AsOf | None = None,
    played: PlayLog | None = None,
    seed: int | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> Result:
    """Plan again after a change, as `ctl submit --from` does: keep the earlier plan's promises and move few slots.

    The dataset, tables, rules, seed and effort are the earlier plan's unless given. A table that is given replaces that
    plan's, and is refused if it drops a campaign, a lock or an outage, unless `replace` is set. `add_locked`,
    `add_unavailable` and `played` add to that plan's instead. Nothing before `as_of` changes.
    """
    base = solving.SolveRequest.after(_plan_of(earlier, "earlier"))
    rules = without_none(gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence)
    request = dataclasses.replace(
        base,
        dataset=base.dataset if dataset is None else _unnamed(dataset),
        tables=_tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            add_locked=add_locked,
            add_unavailable=add_unavailable,
            may_drop=replace,
            separation_distance=separation_distance,
            as_of=as_of,
            played=played,
            hints=ReadingHints(decimal, date_order, encoding, ignore_column),
        ),
        rules=dataclasses.replace(base.rules, **rules),
        options=dataclasses.replace(base.options, **without_none(seed=seed, effort=effort, time_limit=time_limit)),
    )
    return Result(solving.solve(request, _LOGGING))


@naming_arguments()
def avails(
    plan: Result,
    *,
    by: str | Sequence[str] | None = None,
    filters: Mapping[str, object] | None = None,
    as_of: AsOf | None = None,
    date_order: str | None = None,
) -> AvailsResult:
    """Say what is sold and what is left of a plan's supply, and what more would cost, as `ctl avails` does.

    `by` is any of zone, screen, month, week, day and daypart. `filters` are a `zone` and terms, by the names of the
    book's columns.
    """
    hints = ReadingHints(date_order=date_order)
    request = listing.AvailsRequest(plan=_plan_of(plan, "plan"), by=by, filters=filters or {}, as_of=as_of, hints=hints)
    return AvailsResult(listing.avails(request, _LOGGING))


@naming_arguments()
def quote(
    plan: Result,
    advertisers: Source,
    *,
    as_of: AsOf | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> QuoteResult:
    """Say whether new campaigns or changed orders fit on top of a plan, and at what cost, as `ctl quote` does.

    Each campaign is quoted as if those before it in the table had been sold. The plan is not changed.
    """
    hints = ReadingHints(decimal, date_order, encoding, ignore_column)
    request = quoting.QuoteRequest(
        earlier=_plan_of(plan, "plan"), advertisers=strings_as_paths(advertisers), as_of=as_of, hints=hints
    )
    return QuoteResult(quoting.quote(request, _LOGGING))


@naming_arguments()
def score(
    dataset: Dataset,
    advertisers: Source,
    allocation: Source,
    *,
    gamma: float | None = None,
    excess_weight: float | None = None,
    zone_payment: Literal["whole", "prorated"] | None = None,
    confidence: float = Rules.confidence,
    locked: Source | None = None,
    unavailable: Source | None = None,
    separation_distance: float | None = None,
    as_of: AsOf | None = None,
    played: PlayLog | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> Result:
    """Check an allocation that was made elsewhere, and bound how far it is from the best, as `ctl score` does."""
    request = scoring.ScoreRequest(
        dataset=_unnamed(dataset),
        tables=_tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
            as_of=as_of,
            played=played,
            hints=ReadingHints(decimal, date_order, encoding, ignore_column),
        ),
        allocation=strings_as_paths(allocation),
        rules=_rules(
            dataset, gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence
        ),
    )
    return Result(scoring.score(request, _LOGGING))


@naming_arguments()
def backtest(
    dataset: Dataset,
    advertisers: Source,
    *,
    repair_every: str | None = None,
    seed: int = Options.seed,
    effort: float = Options.effort,
    gamma: float | None = None,
    excess_weight: float | None = None,
    zone_payment: Literal["whole", "prorated"] | None = None,
    confidence: float = Rules.confidence,
    locked: Source | None = None,
    unavailable: Source | None = None,
    separation_distance: float | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> BacktestResult:
    """Plan a past period from what was known before it, and score that plan on what happened, as `ctl backtest` does.

    The dataset is one that was ingested with `forecast`, from an input that covers the whole period. With
    `repair_every`, such as "1d", the plan is repaired that often from what was known each morning.
    """
    request = backtesting.BacktestRequest(
        dataset=_unnamed(dataset),
        tables=_tables(
            advertisers=advertisers,
            locked=locked,
            unavailable=unavailable,
            separation_distance=separation_distance,
            hints=ReadingHints(decimal, date_order, encoding, ignore_column),
        ),
        rules=_rules(
            dataset, gamma=gamma, excess_weight=excess_weight, zone_payment=zone_payment, confidence=confidence
        ),
        options=Options(seed=seed, effort=effort),
        repair_every=repair_every,
    )
    return BacktestResult(backtesting.backtest(request, _LOGGING))


@naming_arguments()
def replay(
    dataset: Dataset,
    enquiries: Source,
    *,
    confidence: float = NetworkSettings.confidence,
    horizon_days: int = NetworkSettings.horizon_days,
    published_days: int = NetworkSettings.published_days,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> ReplayResult:
    """Sell past enquiries day by day, from what was known each morning, and bill what aired, as `ctl replay` does.

    The dataset is one that was ingested with `forecast`, from an input that covers the whole period. The enquiries have
    the book's columns and `asked_on`.
    """
    request = replaying.ReplayRequest(
        dataset=_unnamed(dataset),
        enquiries=strings_as_paths(enquiries),
        settings=NetworkSettings(confidence, horizon_days, published_days),
        hints=ReadingHints(decimal, date_order, encoding, ignore_column),
    )
    return ReplayResult(replaying.replay(request, _LOGGING))


def _tables(
    *,
    hints: ReadingHints,
    separation_distance: float | None,
    as_of: AsOf | None = None,
    played: PlayLog | None = None,
    may_drop: bool = False,
    **sources: Source | None,
) -> Tables:
    if played is not None and not isinstance(played, PlayLog):
        cause = f"must come from slotwise_ingestion.ingest_plays, but it is a {type(played).__name__}"
        raise option_error("played", cause, Code.INVALID)
    return Tables(
        as_of=as_of,
        played=played,
        may_drop=may_drop,
        hints=hints,
        separation_distance=separation_distance,
        **{name: strings_as_paths(source) for name, source in sources.items()},
    )


def _rules(dataset: Dataset, **given: object) -> Rules:
    return dataclasses.replace(dataset.usual_rules, **without_none(**given))


def _unnamed(dataset: object) -> NamedDataset:
    if not isinstance(dataset, Dataset):
        cause = f"must come from load_dataset or slotwise_ingestion.ingest, but it is a {type(dataset).__name__}"
        raise option_error("dataset", cause, Code.INVALID)
    return NamedDataset(dataset)


def _plan_of(result: object, field: str) -> PlanAndOrigin:
    report = report_of(result, field)
    return PlanAndOrigin(report.plan, report.origin)
