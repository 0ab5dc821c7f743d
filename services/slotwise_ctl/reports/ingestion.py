"""What `ctl ingest` prints: which column was taken for which role, and what the dataset holds."""

from collections.abc import Iterator, Mapping
from typing import Any

from slotwise.wording import counted, listed
from slotwise_ctl import printing
from slotwise_ingestion.earth import describe_extent


def print_ingestion(summary: Mapping[str, Any], as_json: bool) -> None:
    for warning in summary["warnings"]:
        printing.warn(warning)
    if as_json:
        for label, value in _columns(summary):
            printing.note(f"{label}: {value}")
        printing.print_json(summary)
        return
    name = summary["dataset"]
    printing.say(f"Dataset {name}\n" if summary["stored"] else f"Dry run of {name}: nothing was stored\n")
    printing.print_pairs([*_columns(summary), *_input(summary), *_outcome(summary)])
    printing.say()
    most = "Max reach" if summary["measure"] == "reach" else "Max impressions"
    rows = [
        (zone, summary["zone_slots"][zone], supply, summary["max_reach"][zone])
        for zone, supply in summary["supply"].items()
    ]
    printing.print_table(["Zone", "Slots", "Supply", most], rows)


def _columns(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for table, taken in summary["columns"].items():
        yield (
            f"Columns of {table}",
            ", ".join(role if role == name else f"{role} = {name}" for role, name in taken.items()),
        )


def _input(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    rows = f"{summary['rows_read']:,} read, {summary['rows_skipped']:,} skipped"
    if outside := summary.get("rows_not_observed"):
        rows += f", {outside:,} outside --observed"
    yield "Rows", rows
    for table, extent in summary.get("extent", {}).items():
        yield f"Extent of {table}", describe_extent(list(extent.values()))
    if span := summary.get("time_span"):
        yield "Time span", f"{' to '.join(span).replace('T', ' ')} ({summary['timezone']})"
    if summary.get("projected"):
        yield "Projected", f"{' to '.join(summary['projected'])}, from {' to '.join(summary['observed'])}"


def _outcome(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    inventory = f"{summary['billboards']:,}"
    if summary["billboards_filtered_out"]:
        inventory += f", after --where left out {summary['billboards_filtered_out']:,}"
    yield "Billboards" if "billboards" in summary["columns"] else "Slots listed", inventory
    if nobody := summary["billboards_reaching_nobody"]:
        yield "Reaching nobody", f"{len(nobody):,}: {listed(nobody, 12)}" + " (--json lists all)" * (len(nobody) > 12)
    reached = counted(summary["trajectories"], "trajectory", "trajectories")
    yield (
        "Audience",
        f"{counted(summary['slots'], 'slot')}, {counted(summary['exposures'], 'exposure')}, {reached} reached",
    )
