"""Running a night while sales go on.

It works on the book of one moment, without the lock. The sales made since are then applied to its outcome, and the
last few of them within the transaction that publishes it.
"""

from collections.abc import Callable
from datetime import date, timedelta

from slotwise.errors import Code, InputError
from slotwise.model.clock import day_number
from slotwise.model.dataset import Dataset
from slotwise.network.night import NightInput, NightOutcome
from slotwise.network.night_report import NightReport
from slotwise.network.settings import MOST_HORIZON_DAYS
from slotwise.network.state import Network
from slotwise.planning.jobs.night_job import load_night, submit_night
from slotwise.runs.records import RunState
from slotwise.storage.dataset_format import pack_dataset
from slotwise_web.accounts.models import User
from slotwise_web.history.services import NoticeKind, record, tell
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.jobs.services import add_job, end, finished_run, open_runs, step_of
from slotwise_web.network.book import (
    Book,
    book_of,
    locked,
    network_row,
    not_ready,
    store_snapshot,
    take_snapshot,
    with_operations,
)
from slotwise_web.nights import inputs, last_night, ledger
from slotwise_web.orders.editing import facts_of
from slotwise_web.orders.models import Order, OrderState
from slotwise_web.orders.notices import tell_of_new_risks
from slotwise_web.playout import players
from slotwise_web.playout.entering import begin_entering, entering, finish_entering
from slotwise_web.screens.outages import all_outages
from slotwise_web.screens.services import all_screens, inventory_of

_LEAD_SECONDS = 180
"""A night leaves alone a slot that begins so soon, since it may be on air before the night has ended."""
_MANY_SCREENS = 100
"""With fewer, a night takes about as long as starting a process for it would."""
_FEW_OPERATIONS = 2
_CATCH_UPS = 6


def ask_for_night(by: User, today: date | None) -> Job:
    with locked() as row:
        if not row.history_key:
            raise not_ready()
        if today and today != row.today and not row.replay_day:
            raise InputError(f"today is {row.today}. Only a replay can be given another", Code.CONFLICT, field="today")
        if today and not 0 <= (today - row.today).days <= MOST_HORIZON_DAYS:
            cause = f"the replay is on {row.today}, and can go on by up to {MOST_HORIZON_DAYS} days"
            raise InputError(cause, Code.OUT_OF_RANGE, field="today")
        return add_job(JobKind.NIGHT, by, {"today": str(today)} if today and row.replay_day else {})


def approve_changes(by: User) -> Job:
    """The repair is made on the book as it now stands, so it also counts the sales since it was proposed."""
    with locked() as row:
        if not row.history_key:
            raise not_ready()
        record(by, "night", row.today, "changes approved", None, None)
        return add_job(JobKind.NIGHT, by, {"is_approved": True})


def add_due_night() -> None:
    """Add the night of the latest set hour, unless it has been added. One that failed is tried again every hour."""
    row = network_row()
    if row.replay_day or not row.history_key:
        return
    moment = row.local_time
    due = moment.date() - timedelta(moment.hour < row.night_hour)
    if row.night_day and row.night_day > due:
        return
    key, tries = f"{due} at {moment:%Y-%m-%d %H}", Job.objects.filter(due_key__startswith=str(due))
    if not (tries.exclude(state=RunState.FAILED.value).exists() or tries.filter(due_key=key).exists()):
        with locked():
            add_job(JobKind.NIGHT, None, {}, due_key=key)


def carry_out_nights(job: Job) -> None:
    """A replay has the night of every day up to the one that was asked for, as if the service had run on each."""
    last = date.fromisoformat(job.given.get("today", str(date.min)))

    def finish(report: NightReport) -> None:
        if report.today >= last:
            job.result = report.model_dump(mode="json")
            end(job, RunState.SUCCEEDED)

    while job.state != RunState.SUCCEEDED:
        with step_of(job) as row:
            # The clock moves first, so that no sale changes the day that the night is about to close.
            if row.replay_day and row.night_day == row.replay_day < last:
                row.replay_day += timedelta(1)
                row.save()
        run_night(job, finish)


def run_night(job: Job, finish: Callable[[NightReport], None]) -> None:
    """Today's. `finish` is called within the transaction that publishes it."""
    # Loading the book may take seconds, so it is in memory before the lock is taken.
    book_of(network_row())
    with step_of(job) as row:
        players.presume_outages(row)
        base, outages, moment = book_of(row), all_outages(), row.local_time
        begin_entering(moment.date())
    inventory = inventory_of(row, all_screens())
    assert inventory.clock
    reported = entering(row, inventory, base.network if base else None, moment.date())
    imported = inputs.read_plays(row, inventory)
    played = reported.log or imported
    if reported.log and imported:
        played = reported.log.followed_by(imported, inventory.clock)
    given = NightInput(
        today=moment.date(),
        inventory=inventory,
        history=inputs.history_for_night(row, inventory),
        settings=row.settings,
        earlier=base and base.network,
        outages=outages,
        played=played,
        repairs=not row.approves_changes or job.given.get("is_approved", False),
        as_of=int(moment.timestamp()) + (0 if row.replay_day else _LEAD_SECONDS),
    )
    outcome = _outcome(job, given)
    if base and outcome.network.night_digest == base.network.night_digest:
        with step_of(job):
            finish(outcome.report)
        return
    plays_key = imported and inputs.store_plays(imported.from_day(day_number(given.today), inventory.clock))
    deliveries = ledger.deliveries_of(outcome)
    stored = _nearly_caught_up(Book(row.night + 1, row.version, outcome.network))
    key = store_snapshot(stored.network)
    book = _nearly_caught_up(stored)
    with step_of(job) as row:
        before = book_of(row)
        book = with_operations(book, row.version)
        if not before and all_outages() != outages:
            # Without a book, the change has left no operation.
            add_job(JobKind.NIGHT, job.by, {})
        row.night_day, row.plays_key = given.today, plays_key
        take_snapshot(row, key, stored.version, book)
        finish_entering(reported)
        ledger.enter(outcome.report, deliveries)
        last_night.keep(outcome.report, given, moved_on=not base or given.today > base.network.today)
        if before:
            ledger.keep_old_schedules(before.network, book.network)
            _lapse_holds(book.network)
            tell_of_new_risks(before.network, book.network, f"the night before {given.today}")
        summary = outcome.report.model_dump(mode="json", include={"entered", "corrected", "published", "lapsed"})
        record(job.by, "night", given.today, "ran", None, summary)
        finish(outcome.report)


def _outcome(job: Job, given: NightInput) -> NightOutcome:
    runs, artifact = open_runs(), pack_dataset(Dataset.of_history(given.inventory, given.history))
    artifact.write(runs.store)
    run_id = submit_night(runs, given, artifact.name)
    with finished_run(job, runs, run_id, is_long=len(given.inventory.billboards.ids) >= _MANY_SCREENS):
        return load_night(runs, run_id)


def _nearly_caught_up(book: Book) -> Book:
    for _ in range(_CATCH_UPS):
        if (version := network_row().version) - book.version <= _FEW_OPERATIONS:
            break
        book = with_operations(book, version)
    return book


def _lapse_holds(network: Network) -> None:
    for order in Order.objects.filter(state=OrderState.HELD.value).prefetch_related("lines"):
        if any(network.contracts[str(row.pk)].lapsed_on for row in order.lines.all()):
            lines = [row.priced for row in order.lines.all()]
            before = facts_of(order, lines)
            order.state, order.version = OrderState.LAPSED.value, order.version + 1
            order.save()
            record(None, "order", order.pk, "lapsed", before, facts_of(order, lines))
            tell(NoticeKind.LAPSED, f"The hold of {order.client.name} ran out on {before['hold_until']}", order.pk)
