"""The sheets of the owner's workbook, and of the one for ad operations."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from slotwise.model.inventory import Billboards
from slotwise.model.plan import Plan
from slotwise.reporting import sentences
from slotwise.reporting.advertiser_figures import AdvertiserFigures, DemandFigures
from slotwise.reporting.contract_sentences import NAMES, PERIOD_PART, long_flights, names_in_use
from slotwise.reporting.exports.sheets import HOW_A_ROW_READS, ScheduleSheet, facts_sheet, sheet_of, with_shares_marked
from slotwise.reporting.forecast_sentences import forecast_facts, reading_sentence, shown_chance, status_text
from slotwise.reporting.in_flight.standings import flight_facts, standings
from slotwise.reporting.pacing_sentences import pacing_sentence
from slotwise.reporting.report import Report
from slotwise.tables.readers.recurring_rows import RECURRING_ROLES
from slotwise.tables.readers.slot_rows import END, POSITION, SHARE
from slotwise.tables.roles import SLOT_ID, START, name_key
from slotwise.tables.writing import DEGREES, MONEY, PERCENT, SHEET_ROWS

NUMBER_FORMATS = {
    **dict.fromkeys(("payment", "billed", "regret", "lower_bound", "at_stake", "value", "frequency"), MONEY),
    **dict.fromkeys(("unbilled", "given_away", "whole_payment", "billed_earlier", "arrears"), MONEY),
    **dict.fromkeys(("share", "least", "most", "of_goal", "earlier_part", "part_in_period", "later_part"), PERCENT),
    **dict.fromkeys(("latitude", "longitude"), DEGREES),
    "chance": "0.0#####%",
}
_AMOUNT = r"^-?(0|[1-9][0-9]{0,2}|[0-9]{1,9}\.[0-9]{1,6})$"
_READ_BACK = (SLOT_ID, START, END, POSITION, SHARE, *RECURRING_ROLES)


def plan_sheets(report: Report, schedule: ScheduleSheet) -> dict[str, pl.DataFrame]:
    left_out = _columns_left_out(report)

    def cells(figures: object, is_live: bool = True) -> dict[str, Any]:
        values = {key: value for key, value in vars(figures).items() if key not in left_out}
        if not isinstance(figures, AdvertiserFigures | DemandFigures):
            return values
        if report.shows_chances:
            values["chance"] = _chance_cell(figures, report) if is_live else None
        return with_shares_marked(values, figures.goal)

    advertisers = [
        cells(one, one.status.is_live)
        | {"status": status_text(one, report)}
        | {"why_short": "; ".join(f"{zone}: {shortfall.reason}" for zone, shortfall in one.shortfalls())}
        for one in sorted(report.advertisers, key=lambda one: not one.is_in_period())
    ]
    demands = [
        {"advertiser_id": one.advertiser_id}
        | cells(row, one.status.is_live)
        | {"why_short": f"{row.shortfall.reason}: {row.shortfall.detail}" if row.shortfall else ""}
        for one in report.advertisers
        for row in one.zones
    ]
    breaches = [
        {"advertiser_id": one.advertiser_id, "zone": row.zone}
        | vars(breach)
        | ({"part": date.fromisoformat(breach.part)} if breach.kind == "day" else {})
        for one in report.advertisers
        for row in one.zones
        for breach in row.breaches
    ]
    moves_fit = not report.moves or len(report.moves) <= SHEET_ROWS
    notes = [
        ("Schedule", schedule.merged),
        ("Moves", None if moves_fit else "They are too many for a sheet, and are left out. A .json export has them."),
        ("Times", schedule.times_sentence()),
    ]
    sheets = {
        "summary": _summary(report, notes),
        "account" if report.is_final else "pace": _standings(report),
        "advertisers": sheet_of(advertisers),
        "flights": _flights(report),
        "schedule": schedule.rows,
        "zones": sheet_of([cells(zone) for zone in report.zones]),
        "demands": sheet_of(demands),
        "breaches": sheet_of(breaches),
        "moves": pl.DataFrame(report.moves.columns() if report.moves and moves_fit else None),
        "billboards": _billboards(report.plan),
    }
    return {name: sheet for name, sheet in sheets.items() if sheet.width}


def playout_sheets(report: Report, schedule: ScheduleSheet) -> dict[str, pl.DataFrame]:
    facts = [
        *(("Run", report.origin.run_id), ("Label", report.origin.label)),
        *flight_facts(report)[:1],
        ("Rows", HOW_A_ROW_READS),
        ("Times", schedule.times_sentence()),
    ]
    return {"playout": schedule.rows, "notes": facts_sheet(facts)}


def _columns_left_out(report: Report) -> set[str]:
    plan = report.plan
    applies = {
        ("hold_until",): any(one.hold_until for one in report.advertisers),
        ("cancelled_from",): plan.brief.book.cancelled().any(),
        ("estimated",): plan.estimated.any(),
        ("delivered_to_date",): report.as_of,
        ("goal", "screens", "min_screens", "pacing"): report.has_trade_features,
        ("positions", "allocated_positions", "unavailable_positions"): plan.dataset.inventory.billboards.have_loops,
        ("unavailable_supply", "unavailable_slots", "unavailable_positions"): len(plan.brief.outages) > 0,
        ("reach", "frequency", "max_reach"): report.knows_people,
        ("chance", "delivered_low", "delivered_high"): report.shows_chances,
        ("lower_bound",): not report.is_final,
    }
    nested = {"zones", "shortfall", "breaches", "pace", "whole_flight"}
    unused = set(NAMES) - set(names_in_use(report))
    return nested.union(unused, *(columns for columns, is_shown in applies.items() if not is_shown))


def _standings(report: Report) -> pl.DataFrame:
    """A row for each demand of a plan in flight, with those who need attention first."""
    rows, has_estimates = [], report.plan.estimated.any()
    for one in standings(report):
        figures = one.figures
        row: dict[str, Any] = {"advertiser_id": one.advertiser_id, "zone": figures.zone, "goal": figures.goal}
        row |= {"status": one.status, "demand": figures.demand}
        if report.is_final:
            row |= {"planned": one.pace.planned, "delivered": figures.delivered_to_date, "billed": one.billed}
        else:
            row |= {"due": one.pace.due, "delivered_to_date": figures.delivered_to_date}
        if has_estimates:
            row["estimated"] = figures.estimated
        if report.shows_chances:
            row["chance"] = _chance_cell(figures, report) if report.plan.is_live[one.row] else None
        lags = {key: value for key, value in vars(one.pace).items() if key.endswith("lag")}
        rows.append(with_shares_marked(row | {"cause": one.pace.cause or ""} | lags, figures.goal))
    return sheet_of(rows)


def _flights(report: Report) -> pl.DataFrame:
    """A row for each order whose flight reaches beyond the period."""
    renamed = {"demand": "whole_demand", "payment": "whole_payment", "part": "part_in_period"}
    rows = [
        with_shares_marked(
            {"advertiser_id": one.advertiser_id, "goal": one.goal}
            | {renamed.get(key, key): value for key, value in vars(one.whole_flight).items()},
            one.goal,
        )
        for one in report.advertisers
        if one.whole_flight
    ]
    return sheet_of(rows)


def _chance_cell(figures: AdvertiserFigures | DemandFigures, report: Report) -> float:
    """A spreadsheet would show the exact chance rounded to the nearest, which may be up."""
    return float(shown_chance(figures, report.rules.confidence) / 100)


def _billboards(plan: Plan) -> pl.DataFrame:
    """The owner's table, with what the plan sells on each billboard. Nothing for a model that has only slots."""
    inventory, holdings = plan.dataset.inventory, plan.delivery.holdings
    boards, first = inventory.billboards, plan.delivery.screen_edges[:-1]
    if not inventory.clock:
        return pl.DataFrame()
    places = {"latitude": boards.latitude, "longitude": boards.longitude}
    table = pl.DataFrame(
        {
            "billboard_id": boards.ids,
            "zone": pl.Series(inventory.zone_names).gather(boards.zone),
            **({} if np.isnan(boards.latitude).all() else places),
            "advertiser_count": np.bincount(holdings.billboard[first], minlength=len(boards.ids)),
            "allocated_supply": np.bincount(holdings.billboard, plan.delivery.impressions, len(boards.ids)),
        }
    )
    return pl.DataFrame([*table[:, :-2], *_own_columns(boards, table.columns), *table[:, -2:]])


def _summary(report: Report, notes: list[tuple[str, str | None]]) -> pl.DataFrame:
    origin = report.origin
    return facts_sheet(
        [
            *(("Run", origin.run_id), ("Label", origin.label)),
            *(("Dataset", origin.dataset), ("Algorithm", origin.algorithm)),
            ("Audience", sentences.period_phrase(report)),
            *notes,
            *sentences.headline_figures(report),
            ("Proof", None if report.is_final else sentences.proof_sentence(report)),
            *(("Shared bound", sentence) for sentence in sentences.shared_bound_sentences(report)),
            ("Figures", reading_sentence(report) if report.shows_chances else None),
            ("Rules", sentences.rules_phrase(report)),
            ("Fixed", sentences.restrictions_phrase(report)),
            *flight_facts(report),
            *forecast_facts(report),
            ("Flights", f"See the sheet flights. {PERIOD_PART}" if long_flights(report) else None),
            ("Changes", sentences.changed_bookings_sentence(report)),
            ("Pacing", pacing_sentence(report)),
            *(("Note", remark) for remark in sentences.remarks(report)),
        ]
    )


def _own_columns(billboards: Billboards, taken: Iterable[str]) -> pl.DataFrame:
    """All the columns of the owner's table. One whose header is taken, or would be read as a booking's, is renamed."""
    keys, columns = set(map(name_key, taken)), {}
    for header, values in billboards.attributes.items():
        while name_key(header) in keys or any(role.rank(header) is not None for role in _READ_BACK):
            header = f"its {header}"
        keys.add(name_key(header))
        columns[header] = _as_amounts(pl.Series(values, dtype=pl.String).replace("", None))
    return pl.DataFrame(columns)


def _as_amounts(cells: pl.Series) -> pl.Series:
    """Amounts with decimals or a few digits. A code such as 02134 or 10001 must not lose a zero or gain a comma."""
    return cells.cast(pl.Float64) if cells.str.contains(_AMOUNT).all() else cells
