"""What differs in the inputs of several plans. Only plans whose inputs are the same can be ranked."""

import hashlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.answers import Answer
from slotwise.arrays import Ints, Longs
from slotwise.model.allocation import Allocation
from slotwise.model.dataset import Dataset
from slotwise.model.terms import Terms
from slotwise.reporting.forecast_sentences import confidence_text
from slotwise.reporting.report import Report
from slotwise.reporting.sentences import outage_counts
from slotwise.wording import counted, listed, number

_MOST_NAMES = 4
"""In a difference's detail, which should stay about one line long."""


class Difference(Answer):
    """One kind of input that is not the same in all the runs."""

    subject: str
    """Which input it is, such as `gamma` or `outages`."""
    values: list[str]
    """For each run, in a few words."""
    detail: str | None
    """Which advertisers or billboards it concerns, or null."""
    versions: list[int]
    """For each run: a number that runs share if this input of theirs is the same."""


SETTINGS: dict[str, Callable[[Report], str]] = {
    "gamma": lambda report: f"{report.rules.gamma:.9g}",
    "excess weight": lambda report: f"{report.rules.excess_weight:.9g}",
    "zone payment": lambda report: report.rules.zone_payment,
    "confidence": lambda report: confidence_text(report.rules.confidence) if report.is_uncertain else "-",
    "separation distance": lambda report: _metres(report.plan.brief.separation_distance),
}
"""The rules of a plan, in words."""


def differences(reports: Sequence[Report]) -> list[Difference]:
    found = (*_settings(reports), *_books(reports), *_restrictions(reports), *_flights(reports))
    return [one for one in found if any(one.versions)]


def alike_groups(found: Sequence[Difference], plans: int) -> list[list[int]]:
    """The plans' indices, grouped so that nothing differs within a group."""
    versions = _versions([tuple(one.versions[plan] for one in found) for plan in range(plans)])
    return [[plan for plan in range(plans) if versions[plan] == group] for group in range(max(versions) + 1)]


def _versions(keys: Sequence[Hashable]) -> list[int]:
    numbers = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys]


def _difference(subject: str, values: list[str], keys: Sequence[Hashable], detail: str | None = None) -> Difference:
    """Plans have the same input if they have the same key."""
    versions = _versions(keys)
    if len(set(values)) <= max(versions):
        # Two versions have the same words, as two lists of three outages do.
        values = [f"{value} (version {version + 1})" for value, version in zip(values, versions, strict=True)]
    return Difference(subject=subject, values=values, detail=detail, versions=versions)


def _settings(reports: Sequence[Report]) -> Iterator[Difference]:
    datasets = [report.plan.dataset for report in reports]
    digests = {dataset: _dataset_digest(dataset) if len(set(datasets)) > 1 else b"" for dataset in set(datasets)}
    names = [report.origin.dataset or "unnamed" for report in reports]
    yield _difference("dataset", names, [digests[dataset] for dataset in datasets])
    for subject, setting in SETTINGS.items():
        values = [setting(report) for report in reports]
        yield _difference(subject, values, values)


def _books(reports: Sequence[Report]) -> Iterator[Difference]:
    """Advertisers are matched by id, so the order of a book's rows makes no difference.

    Each is compared among the plans that have it.
    """
    books = [report.plan.brief.ordered.in_order(np.array(list(report.by_number), np.int64)) for report in reports]

    def by_advertiser(
        subject: str, values: list[str], of_each: Sequence[Sequence[Hashable]], preposition: str = "for"
    ) -> Difference:
        parts = [dict(zip(book.ids, column, strict=True)) for book, column in zip(books, of_each, strict=True)]
        return _by_name(subject, values, parts, preposition, absence_counts=False)

    ids = [dict.fromkeys(book.ids, True) for book in books]
    yield _by_name("advertisers", [f"{len(book):,}" for book in books], ids, "not in every plan:")
    payments = [[one.payment for one in report.advertisers] for report in reports]
    yield by_advertiser("payments", [f"{number(sum(column))} in all" for column in payments], payments)
    demands = [
        [frozenset((row.zone, row.goal, row.demand) for row in one.zones) for one in report.advertisers]
        for report in reports
    ]
    yield by_advertiser("demands", [counted(len(report.plan.demands), "demand") for report in reports], demands)
    guaranteed = [book.guaranteed.tolist() for book in books]
    yield by_advertiser("priorities", [f"{sum(column):,} guaranteed" for column in guaranteed], guaranteed)
    terms = [[_stated(report.plan.brief.book.terms[who]) for who in report.by_number] for report in reports]
    stated: dict[str, list[frozenset[tuple[str, Hashable]]]] = {}
    for book, column in zip(books, terms, strict=True):
        for name, own in zip(book.ids, column, strict=True):
            stated.setdefault(name, []).append(own)
    columns = sorted({term for first, *others in stated.values() for other in others for term, _ in first ^ other})
    counts = [f"{sum(map(bool, column)):,} with terms" for column in terms]
    yield by_advertiser("terms", counts, terms, f"{listed(columns)}, for" if columns else "for")


def _stated(terms: Terms) -> frozenset[tuple[str, Hashable]]:
    """The terms that restrict a campaign, by the names of their columns."""
    plain = Terms()
    terms = replace(
        terms,
        pacing="even" if terms.pacing == "even" else None,
        within=terms.within if terms.near or terms.not_near else plain.within,
        agency=None,
        salesperson=None,
    )
    values = ((field.name, getattr(terms, field.name)) for field in fields(terms))
    return frozenset(
        (name, frozenset(value) if isinstance(value, tuple) else value)
        for name, value in values
        if value != getattr(plain, name)
    )


def _restrictions(reports: Sequence[Report]) -> Iterator[Difference]:
    locks = [_held_by_billboard(report, report.plan.brief.locked) for report in reports]
    counts = [counted(len(report.plan.brief.locked), report.unit) for report in reports]
    yield _by_name("locks", [count if held else "none" for count, held in zip(counts, locks, strict=True)], locks, "on")
    outages, words = [], []
    for report in reports:
        out, ids = report.plan.brief.outages, report.plan.dataset.inventory.billboards.ids
        whole = {ids[billboard]: b"whole" for billboard in out.whole_billboards.tolist()}
        outages.append(_by_billboard(ids, out.billboard, out.start, out.position) | whole)
        words.append(listed([counted(count, noun) for count, noun in outage_counts(report.plan)]) or "none")
    yield _by_name("outages", words, outages, "on")


def _flights(reports: Sequence[Report]) -> Iterator[Difference]:
    moments = ["the end" if one.is_final else (one.as_of or "the start")[:16].replace("T", " ") for one in reports]
    yield _difference("as-of moment", moments, moments)
    flights = [report.plan.brief.flight for report in reports]
    # In a finished month, what has aired is the plan itself, and no longer a restriction on it.
    if len(set(moments)) == 1 and not reports[0].is_final:
        aired = [flight.aired if flight else Allocation() for flight in flights]
        counts = [counted(len(past), report.unit) for report, past in zip(reports, aired, strict=True)]
        yield _by_name("what has aired", counts, list(map(_held_by_billboard, reports, aired)), "on")
    logs = [flight.played if flight else None for flight in flights]
    days = [counted(len(log.days), "day") if log else "none" for log in logs]
    plays = [log and _digest(*(vars(log) | {"reading": None}).values()) for log in logs]
    yield _difference("play logs", days, plays)


def _by_name(
    subject: str,
    values: list[str],
    parts: Sequence[Mapping[str, Hashable]],
    preposition: str,
    absence_counts: bool = True,
) -> Difference:
    """Each plan's part has a value for some advertisers or billboards. The detail names those that differ."""
    every = dict.fromkeys(name for part in parts for name in part)
    names = [name for name in every if len({part.get(name) for part in parts if absence_counts or name in part}) > 1]
    keys = [tuple(part.get(name) for name in names) for part in parts]
    return _difference(subject, values, keys, f"{preposition} {listed(names, _MOST_NAMES)}")


def _held_by_billboard(report: Report, held: Allocation) -> dict[str, bytes]:
    """Owners are told by their ids, since each book numbers them in its own way."""
    owner = np.array([int.from_bytes(_digest(name)[:7]) for name in report.plan.brief.book.ids], np.int64)[held.owner]
    return _by_billboard(report.plan.dataset.inventory.billboards.ids, held.billboard, held.start, held.position, owner)


def _by_billboard(ids: Sequence[str], billboard: Ints, *columns: Ints | Longs) -> dict[str, bytes]:
    """A digest of each billboard's rows, whatever their order."""
    order = np.lexsort((*columns, billboard))
    present, first = np.unique(billboard[order], return_index=True)
    parts = np.split(np.column_stack(columns).astype(np.int64)[order], first[1:])
    return {ids[at]: _digest(rows) for at, rows in zip(present.tolist(), parts, strict=False)}


def _dataset_digest(dataset: Dataset) -> bytes:
    """A name will not do, since it can be ingested again, and two names can hold the same data."""
    inventory, audience, forecast = dataset.inventory, dataset.audience, dataset.forecast
    boards, errors = inventory.billboards, forecast.errors if forecast else None
    return _digest(
        *(inventory.clock, inventory.zone_names, audience.measure),
        *(getattr(boards, field.name) for field in fields(boards)),
        *(part for zone in audience.zones for part in (zone.billboard, zone.start, *zone.exposures)),
        *(vars(errors).values() if errors else ()),
    )


def _digest(*parts: NDArray[Any] | object) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.digest()


def _metres(metres: float | None) -> str:
    return "none" if metres is None else f"{number(metres)} m"
