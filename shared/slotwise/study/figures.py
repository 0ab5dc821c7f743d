"""Which figures a sweep has, and saving them.

Each varies δ and one other parameter, with the rest at their usual values.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import matplotlib
import polars as pl
from matplotlib.figure import Figure

from slotwise.study import charts
from slotwise.study.charts import Axis
from slotwise.study.design import SweepDesign
from slotwise.study.results import along, labelled
from slotwise.tables.writing import replacing

_IN_THE_PAPER = {"regret-by-lambda": 2, "time-by-lambda": 4, "regret-by-gamma": 6, "regret-by-epsilon": 8}
"""The number of the paper's figure that each of these corresponds to."""


class SavedFigure(NamedTuple):
    section: str
    accounting: str | None
    title: str
    png: Path
    svg: Path


def draw_figures(
    table: pl.DataFrame, design: SweepDesign, radii: Mapping[str, float | None], folder: Path
) -> Iterator[SavedFigure]:
    """Draw each figure, and save it in the folder."""
    table = labelled(table)
    delta = Axis("delta", "δ", sorted(design.deltas), _share)
    with matplotlib.rc_context(charts.STYLE):
        for subject, axis in _varied(design, radii).items():
            rows = along(table, design, axis.column)
            by, held = f"by δ and {axis.symbol or subject}", _held(design, axis)
            for accounting in ("total", "retained"):
                name = f"regret-by-{subject}"
                title = _title(name, f"{accounting.capitalize()} regret {by}", held)
                figure = charts.regret_panels(rows, axis, delta, accounting, title)
                yield SavedFigure(by, accounting, title, *_save(figure, folder / f"{name}-{accounting}"))
            if subject == "lambda":
                title = _title("satisfied-by-lambda", f"Advertisers satisfied {by}", held)
                figure = charts.line_panels(rows, axis, delta, "satisfied", title)
                yield SavedFigure(by, None, title, *_save(figure, folder / "satisfied-by-lambda"))
            if subject in ("lambda", "epsilon"):
                title = _title(f"time-by-{subject}", f"Run time {by}", held)
                panels, across = (axis, delta) if subject == "lambda" else (delta, axis)
                figure = charts.line_panels(rows, panels, across, "time", title)
                yield SavedFigure(by, None, title, *_save(figure, folder / f"time-by-{subject}"))


def _save(figure: Figure, stem: Path) -> tuple[Path, Path]:
    png, svg = stem.with_suffix(".png"), stem.with_suffix(".svg")
    with replacing(png) as draft:
        figure.savefig(draft, format="png", dpi=min(130, 8000 / max(figure.get_size_inches())))
    with replacing(svg) as draft:
        figure.savefig(draft, format="svg", metadata={"Date": None, "Creator": "Slotwise"})
    return png, svg


def _title(name: str, subject: str, held: str) -> str:
    after = f" (after the paper's Figure {_IN_THE_PAPER[name]})" if name in _IN_THE_PAPER else ""
    return f"{subject}{after}\n{held}"


def _varied(design: SweepDesign, radii: Mapping[str, float | None]) -> dict[str, Axis]:
    axes = {
        "lambda": Axis("lambda", "λ", sorted(design.lambdas), _share),
        "gamma": Axis("gamma", "γ", sorted(design.gammas), "{:g}".format),
        "epsilon": Axis("epsilon", "ε", sorted(design.epsilons), "{:g}".format),
    }
    if design.one_at_a_time:
        by_radius = sorted(design.datasets, key=lambda name: radii[name] or 0)
        axes["radius"] = Axis("dataset", "radius", by_radius, lambda name: f"{radii[name]:g} m")
    else:
        axes["dataset"] = Axis("dataset", "", design.datasets, str)
    return {subject: axis for subject, axis in axes.items() if subject == "lambda" or len(axis.values) > 1}


def _held(design: SweepDesign, axis: Axis) -> str:
    usual = design.usual
    facts = {
        "dataset": usual.dataset,
        "lambda": f"λ = {_share(usual.advertiser_share)}",
        "gamma": f"γ = {usual.gamma:g}",
        "epsilon": f"ε = {usual.epsilon:g}",
    }
    seeds = f"mean of {len(design.seeds)} seeds" if len(design.seeds) > 1 else f"seed {usual.seed}"
    return ", ".join([*(fact for column, fact in facts.items() if column != axis.column), seeds])


def _share(value: float) -> str:
    return f"{100 * value:g}%"
