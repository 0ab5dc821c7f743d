"""The tables behind docs/methods/study.md, from the CSV files of sweeps with the paper's preset."""

import polars as pl

from slotwise.study.design import USUAL_EPSILON, USUAL_GAMMA, USUAL_LAMBDA, USUAL_RADIUS
from slotwise.study.results import PROBLEM, labelled
from tests.benchmarks.printing import print_header, print_row

USUAL = {"lambda": USUAL_LAMBDA, "gamma": USUAL_GAMMA, "epsilon": USUAL_EPSILON, "radius": USUAL_RADIUS}
LABELS = {"delta": "δ = {:.0%}", "lambda": "λ = {:.0%}", "gamma": "γ = {:g}", "epsilon": "ε = {:g}", "radius": "{:g} m"}
CLAIMS = [(1.0, 0.01, "82%"), (0.4, 0.01, "49%"), (0.4, 0.1, "89%")]
"""δ, λ, and by how much the paper says RAE beats RG there."""


def read(path):
    return labelled(pl.read_csv(path, schema_overrides={"exchange": pl.String}))


def varying(table, axis):
    """For δ and λ, their whole grid. For the rest, λ is at its usual value too."""
    free = ("lambda",) if axis in ("delta", "lambda") else (axis,)
    return table.filter(*(pl.col(name) == value for name, value in USUAL.items() if name not in free))


def share(column, variant=None, of="at_stake"):
    values = pl.col(column) / pl.col(of)
    return (values.filter(pl.col("variant") == variant) if variant else values).mean()


def mean(column, variant):
    return pl.col(column).filter(pl.col("variant") == variant).mean()


def print_by(title, table, axes, columns):
    """`columns` maps a heading to an aggregate and its format."""
    print(f"\n{title}\n")
    print_header("", *columns)
    for axis in axes:
        rows = varying(table, axis).group_by(axis).agg(**{name: value for name, (value, _) in columns.items()})
        for value, *cells in rows.sort(axis).iter_rows():
            forms = (form for _, form in columns.values())
            print_row(LABELS[axis].format(value), *map(str.format, forms, cells))


def print_gains(tables):
    print("\nHow much lower the regret of rae is than that of rg\n")
    versions = [(variant, accounting) for accounting in ("retained", "total") for variant in ("rae whole", "rae")]
    print_header(
        "setting", "split", "paper", *(f"{variant}, {how}" for variant, how in versions), "released", "satisfied"
    )
    for split, table in tables.items():
        for delta, fraction, claimed in CLAIMS if split == "random" else CLAIMS[:1]:
            rows = varying(table, "lambda").filter(pl.col("delta") == delta, pl.col("lambda") == fraction)
            gains = (1 - mean(f"{how}_regret", variant) / mean("total_regret", "rg") for variant, how in versions)
            counts = (mean(f"{which}_advertisers", "rae") for which in ("released", "satisfied"))
            print_row(
                f"δ = {delta:.0%}, λ = {fraction:.0%}",
                split,
                claimed,
                *(f"{rows.select(gain).item():.0%}" for gain in gains),
                *(f"{rows.select(count).item():.0f} of {1 / fraction:.0f}" for count in counts),
            )


def print_losses_to_rg(table):
    regret = table.filter(pl.col("epsilon") == USUAL_EPSILON).pivot("variant", index=PROBLEM, values="total_regret")
    counts = (f"{variant} {(regret[variant] > regret['rg'] + 1e-9).sum()}" for variant in ("rsg", "rae whole", "rae"))
    print(f"\nOf {len(regret)} problems, total regret is above rg's in: {', '.join(counts)}.")


def print_tables(paths):
    """`paths` has the CSV file of each split; that of `random` is the whole preset."""
    tables = {split: read(path) for split, path in paths.items()}
    table = tables["random"]
    variants = table["variant"].unique(maintain_order=True)
    print_gains(tables)
    print_losses_to_rg(table)
    regret = {variant: (share("total_regret", variant), "{:.1%}") for variant in variants}
    regret["lower bound"] = (share("lower_bound"), "{:.1%}")
    regret |= {f"{variant}, retained": (share("retained_regret", variant), "{:.1%}") for variant in ("rsg", "rae")}
    print_by("Regret, as a share of what is at stake", table, LABELS, regret)
    parts = {part: (share(f"{part}_regret", "rg"), "{:.1%}") for part in ("unsatisfied", "excessive")}
    for variant in ("bg", "rg", "rsg", "rae"):
        parts[f"satisfied by {variant}"] = (share("satisfied_advertisers", variant, "advertiser_count"), "{:.0%}")
    print_by("The parts of rg's regret, and who is satisfied", table, ("delta", "lambda"), parts)
    milliseconds = 1000 * pl.col("solve_seconds")
    times = {variant: (milliseconds.filter(pl.col("variant") == variant).median(), "{:,.0f}") for variant in variants}
    print_by("Median run time in milliseconds", table, ("delta", "lambda", "epsilon"), times)
    amounts = {
        "supply": (mean("supply", "rg"), "{:,.0f}"),
        "total regret of rg": (mean("total_regret", "rg"), "{:,.0f}"),
    }
    print_by("Amounts by radius", table, ("radius",), amounts)
