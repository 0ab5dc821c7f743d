"""The control for the races: `ctl`, whose sales are checked before the lock is taken, and written without a check."""

from contextlib import contextmanager

from slotwise_ctl.main import main
from slotwise_web import start

open_service = start.open_service


def open_without_lock(*arguments):
    open_service(*arguments)
    from slotwise.network.sales import insist
    from slotwise_web.network import book
    from slotwise_web.orders import editing, services

    @contextmanager
    def not_locked():
        yield book.network_row()

    def write_lines(_, lines, *__):
        with book.locked() as row:
            book.write_lines(row, lines, insist(book.current(row), lines))

    services.locked, editing.write_lines = not_locked, write_lines


if __name__ == "__main__":
    start.open_service = open_without_lock
    main()
