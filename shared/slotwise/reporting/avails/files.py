"""Writing avails as a table or a page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from slotwise.reporting.avails.figures import AMOUNTS, Avails
from slotwise.reporting.avails.heat_map import HEAT_MAP_STYLE, HeatMap
from slotwise.reporting.avails.sentences import heading
from slotwise.reporting.html.frame import PAGE_FORMATS, render_frame
from slotwise.reporting.report import Origin
from slotwise.tables.formats.workbook_writing import MONEY, PERCENT
from slotwise.tables.writing import TABLE_FORMATS, write_table, write_text

AVAILS_FORMATS = (*TABLE_FORMATS, *PAGE_FORMATS)


def avails_table(avails: Avails) -> pl.DataFrame:
    figures = dict.fromkeys((*AMOUNTS, "sell_through", "floor_cpm"), pl.Float64)
    schema = dict.fromkeys(avails.by, pl.String) | figures | {"breaks_promise": pl.Boolean}
    table = pl.DataFrame(avails.row_values(), schema)
    return table.with_columns(pl.col("week").str.to_date("%Y-%m-%d")) if "week" in avails.by else table


def write_avails_table(avails: Avails, path: Path) -> None:
    write_table(avails_table(avails), path, {"sell_through": PERCENT, "floor_cpm": MONEY})


def write_avails_page(
    avails: Avails,
    origin: Origin,
    filters: Mapping[str, str],
    warnings: Sequence[str],
    path: Path,
    currency: str | None,
) -> None:
    page = render_frame(
        "reporting/avails/page.html",
        f"Avails: {origin.label or origin.dataset}" if origin.label or origin.dataset else "Avails",
        styles=(HEAT_MAP_STYLE,),
        currency=currency,
        heat=HeatMap.of(avails),
        subtitle=heading(avails, origin, filters),
        warnings=warnings,
    )
    write_text(page, path)
