"""A sweep's figures: panels of stacked bars, and panels of lines.

Each varies δ and one other parameter, with the rest at their usual values.
"""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import matplotlib
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from slotwise.study.design import SweepDesign
from slotwise.study.results import along, labelled
from slotwise.tables.writing import replacing
from slotwise.wording import number

_IN_THE_PAPER = {"regret-by-lambda": 2, "time-by-lambda": 4, "regret-by-gamma": 6, "regret-by-epsilon": 8}
"""The number of the paper's figure that each of these corresponds to."""
Accounting = Literal["total", "retained"]

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # A dataset's or plug-in's name stays plain text.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9aa5b4",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e6eaef",
    "xtick.color": "#414c5c",
    "ytick.color": "#414c5c",
    "svg.fonttype": "none",
    "svg.hashsalt": "slotwise",
}

_UNSATISFIED, _EXCESSIVE, _INK = "#4f86c6", "#eba83a", "#17212f"
_BOUND: dict[str, Any] = {"color": _INK, "linestyle": (0, (4, 2)), "linewidth": 1}
_COLOURS = ("#9aa5b4", "#56b4e9", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#d55e00", _INK, "#7b4fb3", "#8c6d31")
_MARKERS = "xv^sDPXo*<>"
_HEADING_INCHES = 1.2


@dataclass(frozen=True)
class Axis:
    """A column of the results that a figure varies."""

    column: str
    symbol: str
    values: Sequence[Any]
    short: Callable[[Any], str]

    def label(self, value: Any) -> str:
        return f"{self.symbol} = {self.short(value)}" if self.symbol else self.short(value)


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
    with matplotlib.rc_context(STYLE):
        for subject, axis in _varied(design, radii).items():
            rows = along(table, design, axis.column)
            by, held = f"by δ and {axis.symbol or subject}", _held(design, axis)
            for accounting in ("total", "retained"):
                name = f"regret-by-{subject}"
                title = _title(name, f"{accounting.capitalize()} regret {by}", held)
                figure = regret_panels(rows, axis, delta, accounting, title)
                yield SavedFigure(by, accounting, title, *_save(figure, folder / f"{name}-{accounting}"))
            if subject == "lambda":
                title = _title("satisfied-by-lambda", f"Advertisers satisfied {by}", held)
                figure = line_panels(rows, axis, delta, "satisfied", title)
                yield SavedFigure(by, None, title, *_save(figure, folder / "satisfied-by-lambda"))
            if subject in ("lambda", "epsilon"):
                title = _title(f"time-by-{subject}", f"Run time {by}", held)
                panels, across = (axis, delta) if subject == "lambda" else (delta, axis)
                figure = line_panels(rows, panels, across, "time", title)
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


def regret_panels(table: pl.DataFrame, rows: Axis, columns: Axis, accounting: Accounting, title: str) -> Figure:
    """A bar for each variant in each panel, with the mean number of satisfied advertisers above it."""
    variants = table["variant"].unique(maintain_order=True).to_list()
    panel = (max(2.3, 0.5 + 0.27 * len(variants)), 1.75)
    key = [
        Patch(color=_UNSATISFIED, label="unsatisfied regret"),
        Patch(color=_EXCESSIVE, label="excessive regret"),
        Line2D([], [], label="lower bound on total regret", **_BOUND),
        Line2D([], [], linestyle="", label="above a bar: advertisers satisfied"),
    ]
    figure, grid = _frame(title, rows=len(rows.values), columns=len(columns.values), panel=panel, foot=0.75)
    means = table.group_by(rows.column, columns.column, "variant", maintain_order=True).agg(
        pl.col("excessive_regret", "lower_bound", "satisfied_advertisers").mean(),
        regret=pl.col(f"{accounting}_regret").mean(),
        tallest=pl.col("total_regret").mean(),
    )
    for row, line in zip(rows.values, grid, strict=True):
        line[0].set_ylabel(textwrap.fill(rows.label(row), 18), fontweight="bold")
        for column, axes in zip(columns.values, line, strict=True):
            _stack(axes, means.filter(pl.col(rows.column) == row, pl.col(columns.column) == column))
    for column, top, bottom in zip(columns.values, grid[0], grid[-1], strict=True):
        top.set_title(columns.label(column), fontsize=9, fontweight="bold")
        bottom.set_xticks(range(len(variants)), variants, rotation=50, ha="right", rotation_mode="anchor")
    _add_key(figure, key)
    return figure


def line_panels(
    table: pl.DataFrame, panels: Axis, across: Axis, measure: Literal["time", "satisfied"], title: str
) -> Figure:
    """A line for each variant in each panel: its mean run time, or the share of advertisers that it satisfies."""
    satisfied = 100 * pl.col("satisfied_advertisers") / pl.col("advertiser_count")
    value = pl.col("solve_seconds").clip(1e-4) if measure == "time" else satisfied
    means = table.group_by(panels.column, across.column, "variant", maintain_order=True).agg(value=value.mean())
    figure, (line,) = _frame(title, rows=1, columns=len(panels.values), panel=(2.66, 2.6), foot=0.55, sharey=True)
    for panel, axes in zip(panels.values, line, strict=True):
        axes.set_title(panels.label(panel), fontsize=9, fontweight="bold")
        here = means.filter(pl.col(panels.column) == panel).group_by("variant", maintain_order=True)
        for index, ((variant,), points) in enumerate(here):
            value_at = dict(points.select(across.column, "value").iter_rows())
            style = {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}
            axes.plot([value_at[x] for x in across.values], label=variant, markersize=4, linewidth=1.2, **style)
        axes.set_xticks(range(len(across.values)), [across.short(x) for x in across.values])
        axes.set_xlabel(across.symbol)
    if measure == "time":
        line[0].set(yscale="log", ylabel="seconds")
        line[0].yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
        line[0].yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: number(seconds)))
    else:
        line[0].set(ylim=(-3, 103), ylabel="advertisers satisfied, %")
    _add_key(figure, line[0].get_lines())
    return figure


def _stack(axes: Axes, means: pl.DataFrame) -> None:
    places, regret = range(len(means)), means["regret"].to_numpy()
    unsatisfied = (regret - means["excessive_regret"].to_numpy()).clip(0)
    axes.bar(places, unsatisfied, 0.75, color=_UNSATISFIED)
    axes.bar(places, regret - unsatisfied, 0.75, unsatisfied, color=_EXCESSIVE)
    axes.axhline(means["lower_bound"][0], **_BOUND)
    # Both accountings get the same scale, so that their figures can be compared.
    tallest = float(means["tallest"].to_numpy().max()) or 1.0
    for place, height, satisfied in zip(places, regret, means["satisfied_advertisers"], strict=True):
        label = f"{satisfied:.0f}" if satisfied >= 9.95 else f"{round(satisfied, 1):g}"
        axes.text(place, height + 0.02 * tallest, label, ha="center", va="bottom", fontsize=7.5, color=_INK)
    axes.set(ylim=(0, 1.17 * tallest), xlim=(-0.6, len(means) - 0.4), xticks=[])
    axes.yaxis.set(major_locator=MaxNLocator(4), major_formatter=FuncFormatter(lambda amount, _: _compact(amount)))


def _compact(amount: float) -> str:
    for size, letter in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if amount >= size:
            return f"{amount / size:g}{letter}"
    return f"{amount:g}"


def _frame(
    title: str, *, rows: int, columns: int, panel: tuple[float, float], foot: float, sharey: bool = False
) -> tuple[Figure, Any]:
    """A figure with a grid of panels. Its margins are fixed, because a layout engine takes seconds for 25 panels."""
    left = 0.95
    width, height = max(8.0, left + columns * panel[0]), _HEADING_INCHES + rows * panel[1] + foot
    figure = Figure((width, height))
    figure.text(0.2 / width, 1 - 0.15 / height, title, fontsize=11, fontweight="bold", va="top")
    margins = {"left": left / width, "right": 1 - 0.15 / width, "top": 1 - _HEADING_INCHES / height}
    spacing = {"bottom": foot / height, "wspace": 0.08 if sharey else 0.2, "hspace": 0.14}
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=sharey, gridspec_kw=margins | spacing)


def _add_key(figure: Figure, handles: Sequence[Any]) -> None:
    width, height = figure.get_size_inches()
    corner = (0.1 / width, 1 - 0.55 / height)
    figure.legend(
        handles=handles, loc="upper left", bbox_to_anchor=corner, ncols=len(handles), frameon=False, columnspacing=1.1
    )
