"""Separation: campaigns of one group and different clients never share a slot, nor a time on close billboards."""

from dataclasses import replace

import numpy as np

from slotwise.arrays import Bools, Ints, Longs, pair_keys
from slotwise.model.allocation import FREE, Allocation
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.inventory import Billboards
from slotwise.names import folded

NO_GROUP = -1


def separation_groups(book: Book) -> Ints:
    """By advertiser: its group's number, or `NO_GROUP` if it has no rival in the book."""
    names = np.array([folded(terms.separation or "") for terms in book.terms], np.str_)
    _, group = np.unique(names, return_inverse=True)
    _, one_of_each_client = np.unique(pair_keys(group, book.clients()), return_index=True)
    clients = np.bincount(group[one_of_each_client])
    return np.where((names != "") & (clients[group] > 1), group, NO_GROUP).astype(np.int32)


def close_billboards(billboards: Billboards, metres: float | None) -> list[Longs]:
    """By billboard: itself, and the others within this distance if one is given."""
    if metres is None:
        return list(np.arange(len(billboards.ids))[:, None])
    return [
        np.union1d(np.flatnonzero(billboards.metres_from(latitude, longitude) <= metres), [index])
        for index, (latitude, longitude) in enumerate(zip(billboards.latitude, billboards.longitude, strict=True))
    ]


def find_rivals(billboards: Billboards, brief: PlanningBrief, allocation: Allocation) -> Ints:
    """By row: a rival that it must make way for, or `FREE`.

    A row makes way for a rival's locked position, and otherwise for a rival that comes earlier in the book. Without
    the rows that have one, the allocation keeps every separation.
    """
    rival, group = np.full(len(allocation), FREE, np.int32), separation_groups(brief.book)
    numbers = np.unique(group[group != NO_GROUP])
    if not (len(numbers) and len(allocation)):
        return rival
    close = close_billboards(billboards, brief.separation_distance)
    row_group = group[allocation.owner]
    for number in numbers:
        rows = np.flatnonzero(row_group == number)
        stands_for = _first_of_each_client(brief.book, group == number)
        own, locked = (
            replace(held, owner=stands_for[held.owner])
            for held in (allocation.rows(rows), brief.locked.rows(group[brief.locked.owner] == number))
        )
        earliest = _earliest_nearby(close, own, own)
        is_locked = locked.owner_of(own.billboard, own.start, own.position) == own.owner
        rival[rows] = np.where((earliest < own.owner) & ~is_locked, earliest, FREE)
        # Locked positions never conflict with each other, but two rivals' can both be close to a third billboard.
        reversed_order = Allocation(locked.billboard, locked.start, len(group) - 1 - locked.owner)
        latest = len(group) - 1 - _earliest_nearby(close, reversed_order, own)
        for holder in (_earliest_nearby(close, locked, own), latest):
            clashes = (holder >= 0) & (holder < len(group)) & (holder != own.owner)
            rival[rows[clashes]] = holder[clashes]
    return rival


def _first_of_each_client(book: Book, members: Bools) -> Ints:
    """By advertiser of a group: the first member that has the same client."""
    clients, first = book.clients(), np.full(len(book), len(book), np.int32)
    np.minimum.at(first, clients[members], np.flatnonzero(members))
    return first[clients]


def _earliest_nearby(close: list[Longs], holders: Allocation, rows: Allocation) -> Ints:
    """By row: the lowest number among the holders at its time on close billboards; a very high one if there is none."""
    starts, time = np.unique(np.concatenate([holders.start, rows.start]), return_inverse=True)
    boards, board = np.unique(holders.billboard, return_inverse=True)
    nobody = np.iinfo(np.int32).max
    lowest = np.full((len(boards), len(starts)), nobody, np.int32)
    np.minimum.at(lowest, (board, time[: len(holders)]), holders.owner)
    asked, which = np.unique(rows.billboard, return_inverse=True)
    nearby = np.full((len(asked), len(starts)), nobody, np.int32)
    for index, billboard in enumerate(asked.tolist()):
        nearby[index] = lowest[np.isin(boards, close[billboard])].min(axis=0, initial=nobody)
    return nearby[which, time[len(holders) :]]
