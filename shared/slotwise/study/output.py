"""Writing a sweep's folder: the table, the figures and the page."""

import base64
import importlib.util
import os
import re
from itertools import groupby
from pathlib import Path

import polars as pl

from slotwise.errors import Code, InputError
from slotwise.option_names import option
from slotwise.reporting.html.frame import render_frame
from slotwise.study.results import describe, summaries
from slotwise.study.sweep import Sweep
from slotwise.tables.writing import write_table, write_text
from slotwise.wording import listed

TABLE, PAGE = "sweep.csv", "sweep.html"
_FIGURE = re.compile(
    r"(regret-by-(lambda|gamma|epsilon|radius|dataset)-(total|retained)|satisfied-by-lambda|time-by-(lambda|epsilon))"
    r"\.(png|svg)"
)
"""The name of every figure that any sweep can write."""


def can_draw() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def check_folder(folder: Path) -> None:
    """Refuse a place that could not be written, before any run is spent on it."""
    existing = next(place for place in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(place))
    if not folder.is_dir() and folder.suffix.lower() in (".csv", ".html", ".xlsx", ".json", ".parquet"):
        cause = f"{option('output')} names a folder, which gets {TABLE}, {PAGE} and the figures"
    elif not existing.is_dir():
        cause = f"{option('output')} names a folder, and {existing} is not one"
    elif not os.access(existing, os.W_OK):
        cause = f"the folder {existing} cannot be written to"
    else:
        return
    raise InputError(f"{folder}: {cause}", Code.UNWRITABLE, file=str(folder), field="output")


def write_results(table: pl.DataFrame, sweep: Sweep, folder: Path, currency: str | None = None) -> list[Path]:
    """Write the table, the figures and the page. Returns the paths of the figures."""
    design = sweep.design
    folder.mkdir(parents=True, exist_ok=True)
    write_table(table, folder / TABLE)
    pictures = []
    if can_draw():
        from slotwise.study.figures import draw_figures

        pictures = list(draw_figures(table, design, sweep.radii, folder))
    images = [path for picture in pictures for path in (picture.png, picture.svg)]
    page = render_frame(
        "study/templates/sweep.html",
        f"The paper's study on {design.usual.dataset}"
        if design.one_at_a_time
        else f"Sweep on {listed(design.datasets)}",
        styles=("study/templates/sweep.css",),
        currency=currency,
        about=describe(design),
        summaries=summaries(table, design),
        sections={section: list(group) for section, group in groupby(pictures, lambda picture: picture.section)},
        base64=lambda path: base64.b64encode(path.read_bytes()).decode(),
    )
    write_text(page, folder / PAGE)
    _remove_earlier_figures(folder, images)
    return images


def _remove_earlier_figures(folder: Path, kept: list[Path]) -> None:
    """An earlier sweep's figures would pass for this one's. Files of other names are left alone."""
    for path in list(folder.iterdir()):
        if _FIGURE.fullmatch(path.name) and path not in kept and not path.is_dir():
            path.unlink()
