"""What `ctl ingest` prints: which column was taken for which role, and what the dataset holds."""

from collections.abc import Iterator

from slotwise.wording import counted, listed, number, percent
from slotwise_ctl import printing
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.earth import describe_extent


def print_ingestion(summary: IngestionSummary, as_json: bool) -> None:
    for warning in summary.warnings:
        printing.warn(warning)
    if as_json:
        for label, value in _sources(summary):
            printing.note(f"{label}: {value}")
        printing.print_json(summary.model_dump(mode="json"))
        return
    name = summary.dataset
    printing.say(f"Dataset {name}\n" if summary.stored else f"Dry run of {name}: nothing was stored\n")
    printing.print_pairs([*_sources(summary), *_input(summary), *_outcome(summary), *_forecast(summary)])
    printing.say()
    most = "Max reach" if summary.measure == "reach" else "Max impressions"
    rows = [
        (zone, summary.zone_slots[zone], supply, summary.max_reach[zone]) for zone, supply in summary.supply.items()
    ]
    # With counts, the most that one advertiser can get is the supply.
    shown = ["Zone", "Slots", "Supply"] if _is_counted(summary) else ["Zone", "Slots", "Supply", most]
    printing.print_table(shown, [row[: len(shown)] for row in rows])


def _is_counted(summary: IngestionSummary) -> bool:
    return "impressions" in summary.columns


def _first_of(names: list[str], most: int) -> str:
    return listed(names, most) + (" (--json lists all)" if len(names) > most else "")


def _sources(summary: IngestionSummary) -> Iterator[tuple[str, str]]:
    for table, names in summary.files.items():
        yield f"Files of {table}", _first_of(names, 6)
    for table, taken in summary.columns.items():
        roles = (role if role == name else f"{role} = {name}" for role, name in taken.items())
        yield f"Columns of {table}", ", ".join(roles)
        for reading in (reading for reading in summary.readings if reading.table == table):
            said = [str(column) for column in reading.columns if column.qualifiers]
            yield f"Understood of {table}", "; ".join([*said, *map(str.strip, reading.lines()[1:])])


def _input(summary: IngestionSummary) -> Iterator[tuple[str, str]]:
    rows = f"{summary.rows_read:,} read, {summary.rows_skipped:,} skipped"
    if outside := summary.rows_not_observed:
        rows += f", {outside:,} outside --observed"
    yield "Rows", rows
    if summary.layout and summary.intervals:
        yield "Layout", summary.layout
        yield "Intervals", summary.intervals
    for table, extent in summary.extent.items():
        yield f"Extent of {table}", describe_extent(list(extent.values()))
    if span := summary.time_span:
        yield "Time span", f"{' to '.join(span).replace('T', ' ')} ({summary.timezone})"


def _outcome(summary: IngestionSummary) -> Iterator[tuple[str, str]]:
    inventory = f"{summary.billboards:,}"
    if summary.billboards_filtered_out:
        inventory += f", after --where left out {summary.billboards_filtered_out:,}"
    yield "Billboards" if "billboards" in summary.columns else "Slots listed", inventory
    if closing := summary.billboards_ever_closed:
        yield "Closed", f"{percent(summary.closed_share, 1)} of all slots, on {counted(closing, 'screen')}"
    if nobody := summary.billboards_reaching_nobody:
        yield "Reaching nobody", f"{len(nobody):,}: {_first_of(nobody, 12)}"
    slots = counted(summary.slots, "slot")
    if _is_counted(summary):
        yield "Audience", f"{slots}, {number(sum(summary.supply.values()))} impressions"
        unknown = summary.unknown_hours
        hours = f"{number(sum(unknown.values()))} screen-hours, on {counted(len(unknown), 'screen')}"
        yield "Unknown", hours if unknown else "nothing"
    elif summary.forecast and summary.forecast.first_unknown_day:
        yield "Audience", f"{slots}, {number(sum(summary.supply.values()))} expected impressions"
    else:
        reached = counted(summary.trajectories, "trajectory", "trajectories")
        yield "Audience", f"{slots}, {counted(summary.exposures, 'exposure')}, {reached} reached"
    if (loops := summary.loops) != [1]:
        each = f"{loops[0]} to {loops[-1]}" if len(loops) > 1 else loops[0]
        yield "Loop", f"{each} positions in a slot, {summary.positions:,} in all"


def _forecast(summary: IngestionSummary) -> Iterator[tuple[str, str]]:
    if not (forecast := summary.forecast):
        return
    source = f"the history of {' to '.join(forecast.history)}" if forecast.history else "the weekly counts"
    yield "Forecast", f"{' to '.join(forecast.period)}, from {source}"
    if not forecast.first_unknown_day:
        yield "Actual days", "all, so nothing is uncertain"
        return
    if forecast.actual_days:
        yield "Actual days", f"{forecast.actual_days}; the forecast begins on {forecast.first_unknown_day}"
    if forecast.holidays:
        yield "Holidays", listed(forecast.holidays)
    errors = [(weeks, error) for weeks, error in enumerate(forecast.error_by_weeks_ahead, 1) if error is not None]
    if errors:
        ends = dict.fromkeys(
            f"{percent(error, 1)} at {counted(weeks, 'week')} ahead" for weeks, error in (errors[0], errors[-1])
        )
        tried = counted(len(forecast.latest_weeks), "week")
        yield "Past error", f"on the latest {tried}, a zone's weekly audience was off by {' and by '.join(ends)}"
    low, high = percent(forecast.total_low, 1), percent(forecast.total_high, 1)
    yield "Likely range", f"8 times in 10, the whole audience will be {low} to {high} of the forecast"
