"""A market's screens and demands in the form that kernels take.

A *cell* is one position of one slot, and cells are numbered by screen, time and position. The *parts* that pacing
counts are the days, followed by the quarters of the day.
"""

from typing import NamedTuple

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.influence import ExposureMatrix

REACH, IMPRESSIONS, POSITIONS = range(3)
"""What the kernels count for a demand. Shares of voice, spots, takeovers and plays all count positions."""


class Supply(NamedTuple):
    """The screens and times, for kernels."""

    size: Floats
    """By screen and time: the impressions of one position."""
    loop: Ints
    plays: Floats
    """By screen: the plays of one position."""
    first_cell: Longs
    """By screen, and one more for the end."""
    fixed: Ints
    """By cell: the demand that it is locked to, `UNAVAILABLE` (as all of the past is), or `FREE`."""
    in_service: Ints
    """By screen and time: how many cells are not unavailable."""
    zone: Ints
    usual_size: Floats
    """By screen: the mean of `size`."""
    day: Longs
    """By time: the number of its day's part."""
    quarter: Longs
    """By time: the number of its quarter's part."""
    hour: Longs
    """By time: its number among the slots of a day, by the local clock."""
    next_day: Longs
    """By time: the first time of the following day."""
    close_indptr: Longs
    close: Longs
    """With `close_indptr`, in CSR form: the screens on which a screen's rivals may not be, itself included."""
    slot: Ints
    """By screen and time: its row of `exposures`, or -1. It is empty unless some goal is reach."""
    exposures: ExposureMatrix


class Orders(NamedTuple):
    """The demands, for kernels. Each field is by demand, unless marked otherwise."""

    goal: Ints
    counts_plays: Bools
    """Whether a position counts as its plays, and not as 1."""
    most_in_slot: Ints
    """The most positions of one slot that count: its number of spots, or else more than any loop has."""
    least_size: Floats
    """For a share of voice: the impressions that its positions must have on average. Otherwise 0."""
    campaign: Ints
    client: Ints
    """Demands of one client are not rivals."""
    group: Ints
    """Its separation group, or `NO_GROUP`."""
    min_screens: Ints
    """By campaign."""
    times: Bools
    """By demand and time: whether its terms allow it, and it is still to come."""
    is_even: Bools
    fair: Floats
    """By demand and part: the part's fair share."""
    allowance: Floats
    """By demand and part: the largest position, by which the part may lie outside its band."""
    in_service: Floats
    """The impressions that its scope and terms leave in service, in the slots that are still to come."""
    reached_indptr: Longs
    reached: Longs
    reached_log_missed: Floats
    """In CSR form, for a goal of reach: who may have seen it in the past, and the log of the chance of a miss."""
