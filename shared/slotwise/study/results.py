"""A sweep's results as one tidy table, a row for each setting and variant, and the summaries drawn from it."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from slotwise.study.design import Setting, SweepDesign, Variant
from slotwise.study.sweep import Sweep
from slotwise.wording import counted, listed, number, percent

PROBLEM = ["dataset", "delta", "lambda", "gamma", "seed"]
"""The columns that tell one problem from another."""
_SPLITS = {
    "supply": "as the supply is",
    "random": "at random around the supply",
    "blind": "at random, whatever the supply",
}


def results_table(sweep: Sweep) -> pl.DataFrame:
    rows = [_inputs(sweep, setting, variant) | sweep.outcomes[spec] for (setting, variant), spec in sweep.cells.items()]
    table = pl.DataFrame(rows, schema_overrides={"radius": pl.Float64, "exchange": pl.String}, infer_schema_length=None)
    # Every run's bound holds for its problem, so all rows of a problem get the best of them.
    return table.with_columns(pl.col("lower_bound").max().over(PROBLEM))


def _inputs(sweep: Sweep, setting: Setting, variant: Variant) -> dict[str, Any]:
    return {
        "dataset": setting.dataset,
        "radius": sweep.radii[setting.dataset],
        "delta": setting.demand_ratio,
        "lambda": setting.advertiser_share,
        "gamma": setting.gamma,
        "epsilon": setting.epsilon,
        "split": sweep.design.split,
        "price": sweep.design.price,
        "effort": sweep.design.effort,
        "seed": setting.seed,
        "algorithm": variant.algorithm,
        "exchange": variant.exchange,
        "supply": float(sweep.supply[setting.dataset].sum()),
    }


def labelled(table: pl.DataFrame) -> pl.DataFrame:
    """With each row's `variant`: its algorithm, and which version of `rae`."""
    suffix = pl.when(pl.col("exchange") == "whole").then(pl.lit(" whole")).otherwise(pl.lit(""))
    return table.with_columns(variant=pl.col("algorithm") + suffix)


def along(table: pl.DataFrame, design: SweepDesign, axis: str | None) -> pl.DataFrame:
    """The rows at the usual dataset, λ, γ and ε, except that `axis` may have any value."""
    usual = design.usual
    held = {"dataset": usual.dataset, "lambda": usual.advertiser_share, "gamma": usual.gamma, "epsilon": usual.epsilon}
    return table.filter(*(pl.col(name).eq(value) for name, value in held.items() if name != axis))


def _by_variant(table: pl.DataFrame) -> pl.DataFrame:
    """Each variant's means over all settings. Regret is a share of what is at stake, so that each counts alike."""
    regret, at_stake = pl.col("total_regret"), pl.col("at_stake")
    is_best = regret <= regret.min().over([*PROBLEM, "epsilon"]) + 1e-9 * at_stake
    return (
        labelled(table)
        .with_columns(best=is_best)
        .group_by("variant", maintain_order=True)
        .agg(
            total_regret=(regret / at_stake).mean(),
            retained_regret=(pl.col("retained_regret") / at_stake).mean(),
            lower_bound=(pl.col("lower_bound") / at_stake).mean(),
            satisfied=(pl.col("satisfied_advertisers") / pl.col("advertiser_count")).mean(),
            best=pl.col("best").mean(),
            solve_seconds=pl.col("solve_seconds").mean(),
        )
    )


def _by_demand(table: pl.DataFrame, design: SweepDesign) -> pl.DataFrame:
    """For each δ: the figures of the plan with the least total regret, averaged over seeds."""
    return (
        along(table, design, None)
        .sort("total_regret", maintain_order=True)
        .unique(PROBLEM, keep="first")
        .group_by("delta")
        .agg(
            satisfied=(pl.col("satisfied_advertisers") / pl.col("advertiser_count")).mean(),
            billed=pl.col("billed").mean(),
            billed_share=(pl.col("billed") / pl.col("payments")).mean(),
            total_regret=(pl.col("total_regret") / pl.col("at_stake")).mean(),
            lower_bound=(pl.col("lower_bound") / pl.col("at_stake")).mean(),
        )
        .sort("delta")
    )


@dataclass(frozen=True)
class Summary:
    """A table of text, with a title and an opening sentence."""

    title: str
    lead: str
    columns: list[str]
    rows: list[list[str]]


def describe(design: SweepDesign) -> str:
    return (
        f"{counted(sum(1 for _ in design.settings()), 'setting')}, each solved by "
        f"{listed([variant.label for variant in design.variants], 20)}. The advertisers are synthetic, drawn anew for "
        f"each seed, and their demand is split over the zones {_SPLITS[design.split]}."
    )


def summaries(table: pl.DataFrame, design: SweepDesign) -> list[Summary]:
    variants, usual = _by_variant(table), design.usual
    algorithms = Summary(
        "The algorithms",
        "Means over all settings. Regret is a share of the amount at stake, of which no plan can lose less than "
        f"{percent(variants['lower_bound'][0], 1)}.",
        ["Algorithm", "Total regret", "Retained regret", "Satisfied", "Best or tied in", "Run time"],
        [
            [
                row["variant"],
                *(percent(row[name], 1) for name in ("total_regret", "retained_regret", "satisfied", "best")),
                f"{row['solve_seconds']:.3f} s",
            ]
            for row in variants.iter_rows(named=True)
        ],
    )
    demand = Summary(
        "How much demand the inventory takes",
        f"The best plan found on {usual.dataset} for {counted(design.generator_settings(usual).count, 'advertiser')}, "
        f"at γ = {usual.gamma:g}.",
        ["Demand over supply", "Satisfied", "Billed", "Of payments", "Total regret", "Lower bound"],
        [
            [
                f"{100 * row['delta']:g}%",
                percent(row["satisfied"], 1),
                number(row["billed"]),
                *(percent(row[name], 1) for name in ("billed_share", "total_regret", "lower_bound")),
            ]
            for row in _by_demand(table, design).iter_rows(named=True)
        ],
    )
    return [algorithms, demand]
