"""The database's part of the ledger: each line's days by screen, and the schedules that have left the book."""

import itertools
from datetime import date

import numpy as np

from slotwise.arrays import pair_keys
from slotwise.model.clock import day_of
from slotwise.network.ledger import AiredDay
from slotwise.network.night import NightOutcome
from slotwise.network.night_report import NightReport
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.network.state import Network
from slotwise_web.nights.models import BY_SCREEN, AiredSchedule, Delivery


def deliveries_of(outcome: NightOutcome) -> list[Delivery]:
    entries, contracts = outcome.entries, outcome.network.capacity.contracts
    records = np.empty(len(entries.day), BY_SCREEN)
    for name in BY_SCREEN.names or ():
        records[name] = getattr(entries, name)
    firsts = np.flatnonzero(np.diff(pair_keys(entries.day, entries.number), prepend=-1)).tolist()
    return [
        Delivery(
            line_id=int(contracts[int(entries.number[first])].line.id),
            day=day_of(int(entries.day[first])),
            by_screen=records[first:stop].tobytes(),
        )
        for first, stop in itertools.pairwise([*firsts, len(records)])
    ]


def enter(report: NightReport, deliveries: list[Delivery]) -> None:
    Delivery.objects.filter(day__in=report.corrected).delete()
    Delivery.objects.bulk_create(deliveries, batch_size=500)


def keep_old_schedules(before: Network, after: Network) -> None:
    gone = sorted(before.aired.keys() - after.aired.keys())
    AiredSchedule.objects.bulk_create(AiredSchedule(day=day_of(day), packed=before.aired[day].packed) for day in gone)


def schedule_of(network: Network, day: date) -> DaySchedule | None:
    if schedule := network.schedule(day):
        return schedule
    old = AiredSchedule.objects.filter(day=day).first()
    return old and AiredDay(bytes(old.packed)).schedule()


def delivery_by_screen(line_id: int) -> dict[int, tuple[float, float, float]]:
    """By the number of each screen on which the line has aired: its positions, impressions and estimated ones."""
    days = Delivery.objects.filter(line_id=line_id).values_list("by_screen", flat=True)
    records = np.frombuffer(b"".join(days), BY_SCREEN)
    screens, row = np.unique(records["screen"], return_inverse=True)
    sums = (np.bincount(row, records[name]).tolist() for name in ("positions", "impressions", "estimated"))
    return dict(zip(screens.tolist(), zip(*sums, strict=True), strict=True))
