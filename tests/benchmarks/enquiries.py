"""Synthetic enquiries for any network, in about the proportions of a billboard owner's year."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import numpy as np

from slotwise.forecast.wall_clock import by_day, days_of
from slotwise.model.clock import day_number
from slotwise.model.terms import Terms
from slotwise.network.footprints import DatedGrid
from slotwise.network.lines import Line
from slotwise.network.replay import Enquiry

_LENGTHS = ((7, 14, 28, 42, 56, 84), (0.2, 0.34, 0.29, 0.08, 0.06, 0.03))
_DAYS = (((), (0, 1, 2, 3, 4), (5, 6)), (0.74, 0.19, 0.07))
_HOURS = (((), ((420, 600), (960, 1140)), ((1020, 1380),), ((600, 960),)), (0.66, 0.17, 0.09, 0.08))


def pick(random, options):
    values, shares = options
    return values[random.choice(len(values), p=shares)]


def usual_week(history, before):
    """By screen and hour of a week from Monday: the mean count of the year before this day. Slots are hours."""
    days, table = np.array(days_of(history.clock)), by_day(history.counts, history.clock)
    is_used = (days < day_number(before)) & (days >= day_number(before) - 364)
    weekdays = [np.nanmean(table[:, is_used & ((days + 3) % 7 == weekday)], axis=1) for weekday in range(7)]
    return np.nan_to_num(np.concatenate(weekdays, axis=1))


def enquiry_stream(inventory, history, opens, first_day, last_day, count, load=1.3, seed=0, places=None):
    """Enquiries from the day `opens` on, for flights within these days, which ask for `load` times the usual audience.

    `places(random)` gives the zones and terms of a line of impressions. By default it is one zone, or anywhere.
    """
    random, billboards = np.random.default_rng(seed), inventory.billboards
    grid = DatedGrid(inventory, range(day_number(first_day), day_number(last_day) + 1))
    hour_of_week = (grid.day + first_day.weekday()) % 7 * 24 + (
        grid.starts - grid.starts[grid.day_edges[grid.day]]
    ) // 3600
    week, hour_of_week = usual_week(history, opens), hour_of_week.clip(max=167)

    def audience(line):
        footprint = grid.footprint(line, line.flight)
        return float(
            week[footprint.screens].sum(axis=0)[hour_of_week[footprint.times]] @ footprint.pattern[footprint.times]
        )

    def one_zone(random):
        return () if random.random() < 0.35 else (str(random.choice(inventory.zone_names)),), {}

    drawn = []
    for number in range(count):
        goal = pick(random, (("impressions", "spots", "takeover"), (0.86, 0.12, 0.02)))
        length = int(random.integers(1, 3)) if goal == "takeover" else pick(random, _LENGTHS)
        start = first_day + timedelta(int(random.integers(1 - length, (last_day - first_day).days + 1)))
        terms = Terms(start_date=max(start, first_day), end_date=min(start + timedelta(length - 1), last_day))
        lead = int(np.clip(random.lognormal(np.log(35), 0.75), 3, 270))
        if goal == "impressions":
            zones, where = (places or one_zone)(random)
            terms = replace(terms, days=pick(random, _DAYS), hours=pick(random, _HOURS), **where)
            line = Line(f"c{number}", goal, 1, terms, zones=zones)
            asked = audience(line) * random.lognormal(0, 0.6)
        else:
            many = int(random.integers(1, 2 + len(billboards.ids) // 60))
            screens = tuple(sorted(random.choice(billboards.ids, many, replace=False).tolist()))
            line = Line(f"c{number}", goal, 1, replace(terms, screens=screens))
            asked = audience(line) / (billboards.loop.mean() if goal == "spots" else 1)
        drawn.append((max(terms.start_date - timedelta(lead), opens), line, asked))
    reserved = sum(asked for _, line, asked in drawn if line.is_reservation)
    whole = week.sum(axis=0)[hour_of_week].sum()
    scale = (load * whole - reserved) / sum(asked for _, line, asked in drawn if not line.is_reservation)
    enquiries = []
    for asked_on, line, asked in sorted(drawn, key=lambda one: one[0]):
        impressions = asked if line.is_reservation else min(asked * scale, 0.6 * audience(line))
        if impressions >= 1:
            price = Decimal(f"{impressions * random.lognormal(np.log(10), 0.2) / 1000:.2f}")
            amount = line.amount if line.is_reservation else float(f"{impressions:.3g}")
            enquiries.append(Enquiry(asked_on, (replace(line, amount=amount, price=price),)))
    return enquiries
