"""The money in a file must be the network's."""

from slotwise.errors import Code, InputError
from slotwise.tables.readers.book_money import codes_of
from slotwise_web.network.models import NetworkRow


def check_currency(row: NetworkRow, sign: str | None, file: str) -> None:
    if sign and row.currency not in codes_of(sign):
        cause = f"{file} has money in {sign}, and the network's is in {row.currency}. Convert it"
        raise InputError(cause, Code.CONFLICT, field="currency")
