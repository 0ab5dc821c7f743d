"""Reading a scope and a campaign's terms that are given as options, each written as in a cell of the book."""

from collections.abc import Mapping

from slotwise.errors import Code, InputError
from slotwise.model.inventory import Inventory, Scope
from slotwise.model.terms import Terms
from slotwise.option_names import option, option_error
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import read_table
from slotwise.tables.readers.scope_names import ZoneNames
from slotwise.tables.readers.term_columns import read_campaigns, why_unsupported
from slotwise.wording import listed

FILTERS = (
    *("zone", "start_date", "end_date", "days", "hours"),
    *("exclude_billboards", "require", "exclude", "near", "not_near", "within"),
)


def read_filters(given: Mapping[str, object], inventory: Inventory, hints: ReadingHints) -> tuple[Scope | None, Terms]:
    """The scope is None if no zone is given."""
    if unknown := [name for name in given if name not in FILTERS]:
        message = f"there is no filter {listed(unknown)}. There are {listed(FILTERS, len(FILTERS))}"
        raise InputError(message, Code.UNKNOWN, field=unknown[0])
    cells = {name: str(value).strip() for name, value in given.items()}
    zones, scope = ZoneNames(list(inventory.zone_names)), None
    if empty := [name for name, cell in cells.items() if not cell]:
        raise InputError(f"{listed(list(map(option, empty)))} cannot be empty", Code.MISSING, field=empty[0])
    if (zone := cells.pop("zone", None)) and (scope := zones.scope(zone)) is None:
        raise InputError(f"{option('zone')}: {zones.unknown(zone)}", Code.UNKNOWN, field="zone")
    if "within" in cells and not cells.keys() & {"near", "not_near"}:
        needs = f"is the distance for {option('near')} or {option('not_near')}: give one"
        raise option_error("within", needs, Code.MISSING)
    if not cells:
        return scope, Terms()
    for name in cells:
        if cause := why_unsupported(name, inventory):
            raise option_error(name, cause, Code.UNSUPPORTED)
    table = read_table({name: [cell] for name, cell in cells.items()}, what="filters", hints=hints)
    (values,) = read_campaigns(table, dict(zip(cells, table.columns, strict=True)), inventory)
    if faults := [fault._replace(file=None, line=None) for fault in table.rejected.get(0, ())]:
        causes = (f"{option(name)} {rest}" for name, rest in (fault.cause.split(" ", 1) for fault in faults))
        raise InputError.listing("; ".join(causes), faults)
    terms = Terms(**values)
    if terms.start_date and terms.end_date and terms.end_date < terms.start_date:
        message = f"{option('end_date', terms.end_date)} is before {option('start_date', terms.start_date)}"
        raise InputError(message, Code.CONFLICT, field="end_date")
    return scope, terms
