"""A sweep's summary tables, as text that both the terminal and the page show."""

from dataclasses import dataclass

import polars as pl

from slotwise.study.design import SweepDesign
from slotwise.study.results import by_demand, by_variant
from slotwise.wording import counted, listed, number, percent

_SPLITS = {
    "supply": "as the supply is",
    "random": "at random around the supply",
    "blind": "at random, whatever the supply",
}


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
    variants, usual = by_variant(table), design.usual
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
            for row in by_demand(table, design).iter_rows(named=True)
        ],
    )
    return [algorithms, demand]
