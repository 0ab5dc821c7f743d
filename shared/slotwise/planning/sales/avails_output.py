"""Writing the response of `avails` in the format that a file's name asks for."""

from pathlib import Path

from slotwise.planning.sales.avails import AvailsResponse
from slotwise.reporting.avails.files import AVAILS_FORMATS, write_avails_page, write_avails_table
from slotwise.reporting.html.frame import PAGE_FORMATS
from slotwise.tables.writing import check_destination, write_json


def write_avails(response: AvailsResponse, path: Path, currency: str | None = None) -> None:
    check_destination(path, AVAILS_FORMATS)
    if path.suffix.lower() in PAGE_FORMATS:
        write_avails_page(response.avails, response.origin, response.filters, response.warnings, path, currency)
    elif path.suffix.lower() == ".json":
        write_json(response.as_json(), path)
    else:
        write_avails_table(response.avails, path)
