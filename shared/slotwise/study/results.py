"""A sweep's results as one tidy table, a row for each setting and variant, and the summaries drawn from it."""

from typing import Any

import polars as pl

from slotwise.study.design import Setting, SweepDesign, Variant
from slotwise.study.sweep import Sweep

PROBLEM = ["dataset", "delta", "lambda", "gamma", "seed"]
"""The columns that tell one problem from another."""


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


def by_variant(table: pl.DataFrame) -> pl.DataFrame:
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


def by_demand(table: pl.DataFrame, design: SweepDesign) -> pl.DataFrame:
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
