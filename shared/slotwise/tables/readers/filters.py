"""Reading a scope and a campaign's terms that are given as options, each written as in a cell of the book."""

from collections.abc import Mapping

from slotwise.errors import InputError
from slotwise.model.inventory import Inventory, Scope
from slotwise.model.terms import Terms
from slotwise.option_names import option
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import read_table
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.term_columns import check_fits, read_campaigns
from slotwise.wording import listed

FILTERS = (
    *("zone", "start_date", "end_date", "days", "hours"),
    *("exclude_billboards", "require", "exclude", "near", "not_near", "within"),
)


def read_filters(given: Mapping[str, object], inventory: Inventory, hints: ReadingHints) -> tuple[Scope | None, Terms]:
    """The scope is None if no zone is given."""
    if unknown := [name for name in given if name not in FILTERS]:
        raise InputError(f"there is no filter {listed(unknown)}. There are {listed(FILTERS, len(FILTERS))}")
    cells = {name: str(value).strip() for name, value in given.items()}
    zones, scope = ZoneNames(list(inventory.zone_names)), None
    if empty := [option(name) for name, cell in cells.items() if not cell]:
        raise InputError(f"{listed(empty)} cannot be empty")
    if (zone := cells.pop("zone", None)) and (scope := zones.scope(zone)) is None:
        raise InputError(f"{option('zone')}: {zones.unknown(zone)}")
    if "within" in cells and not cells.keys() & {"near", "not_near"}:
        raise InputError(f"{option('within')} is the distance for {option('near')} or {option('not_near')}: give one")
    if not cells:
        return scope, Terms()
    for name in cells:
        check_fits(name, inventory, option(name))
    table = read_table({name: [cell] for name, cell in cells.items()}, what="filters", hints=hints)
    (values,) = read_campaigns(table, dict(zip(cells, table.columns, strict=True)), inventory)
    if causes := table.rejected.get(0):
        raise InputError("; ".join(f"{option(name)} {rest}" for name, rest in (one.split(" ", 1) for one in causes)))
    terms = Terms(**values)
    if terms.start_date and terms.end_date and terms.end_date < terms.start_date:
        raise InputError(f"{option('end_date', terms.end_date)} is before {option('start_date', terms.start_date)}")
    return scope, terms
