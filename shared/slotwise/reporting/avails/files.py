"""Writing avails as a table, as JSON or as a page."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from slotwise.reporting.avails.figures import AMOUNTS, FREE_COUNTS, Avails, heading
from slotwise.reporting.avails.heat_map import HEAT_MAP_STYLE, HeatMap
from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.reporting.report import Origin
from slotwise.tables import writing


def write_avails(
    avails: Avails, path: Path, *, origin: Origin, is_expected: bool, warnings: Sequence[str], currency: str | None
) -> None:
    """The format follows the extension. What follows the path is for a page."""
    writing.check_destination(path, (*writing.TABLE_FORMATS, *PAGE_FORMATS))
    if path.suffix.lower() in PAGE_FORMATS:
        page = render_frame(
            "reporting/avails/page.html",
            f"Avails: {origin.label or origin.dataset}" if origin.label or origin.dataset else "Avails",
            styles=(HEAT_MAP_STYLE,),
            currency=currency,
            heat=HeatMap(avails),
            is_expected=is_expected,
            subtitle=heading(avails, is_expected),
            warnings=warnings,
        )
        writing.write_text(page, path)
    elif path.suffix.lower() == ".json":
        writing.write_json(avails.as_json(), path)
    else:
        parts = {name: pl.Date if name in ("week", "day") else pl.String for name in avails.by}
        names = (*AMOUNTS, *FREE_COUNTS, "sell_through", "floor_cpm")
        figures = {name: pl.Int64 if name in FREE_COUNTS else pl.Float64 for name in names}
        table = pl.DataFrame(list(map(vars, avails.rows)), {**parts, **figures, "breaks_promise": pl.Boolean})
        writing.write_table(table, path, {"sell_through": writing.PERCENT, "floor_cpm": writing.MONEY})
