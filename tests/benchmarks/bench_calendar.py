"""How fast the calendar answers on a large synthetic network and on a tenth of it, and whether its nights slow down."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from slotwise.model.clock import day_number
from slotwise.model.terms import Terms
from slotwise.network.avails import avails
from slotwise.network.night import Night
from slotwise.network.offers import most
from slotwise.network.sales import quote, sell
from slotwise.planning.jobs.stored_network import StoredNetwork, pack_network, unpack_network
from slotwise.rounds.in_memory import run_in_memory
from slotwise.storage.packing import pack, read_packed
from slotwise.storage.store import open_store
from tests.benchmarks.large_network import enquiries_for, large_city, with_standing_book
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.support.networks import TODAY, outage

SIZES = ((2000, 5000), (200, 500))
"""Screens, and lines that are open."""
ENQUIRIES = 400
DIVISIONS = (("zone", "week", "daypart"), ("zone", "month"), ("screen", "week"), ("screen", "day"), ("zone", "day"))
PAGE = 500
"""Rows of avails that are put into words."""


def timed(call, *arguments):
    began = time.perf_counter()
    return call(*arguments), time.perf_counter() - began


def measure(screens, lines, folder):
    city = large_city(screens)
    enquiries = enquiries_for(city, lines, TODAY + timedelta(365))
    network = with_standing_book(city, enquiries, lines)
    figures = {
        "lines": len(network.capacity.claims),
        "sold": 1 - avails(network, ("week",)).rows(1, 2)[0].free / avails(network, ("week",)).rows(1, 2)[0].supply,
    }
    seconds = {"quote": [], "booking": [], "avails": [], "most": []}
    coming = [one.lines for one in enquiries if one.asked_on >= TODAY][:ENQUIRIES]
    sell(network, coming[0])
    for at, order in enumerate(coming):
        (answer,), took = timed(quote, network, order)
        seconds["quote"].append(took)
        if answer.is_available:
            (network, _), took = timed(sell, network, order)
            seconds["booking"].append(took)
        elif len(seconds["most"]) < 10:
            seconds["most"].append(timed(most, network, order[0])[1])
        if at % 4 == 0:
            by, terms = DIVISIONS[at // 4 % len(DIVISIONS)], Terms(hours=order[0].terms.hours)
            seconds["avails"].append(timed(lambda *given: avails(*given).rows(0, PAGE), network, by, (), terms)[1])
    figures |= {name: np.percentile(values or [np.nan], [50, 95]) for name, values in seconds.items()}
    figures["refused"] = 1 - len(seconds["booking"]) / len(coming)
    (network, _, _), figures["night"] = timed(run_in_memory, Night(city.night_input(network)))

    # The next day is poor, a tenth of the screens go dark for a week, and a tenth of the counts have not come.
    city.scale_counts(0.7, 1, 1)
    city.scale_counts(np.nan, 1, 1, screens=slice(5, None, 10))
    bad = city.night_input(network, outages=(outage(city, range(0, screens, 10), 2, 8),))
    (_, report, _), figures["bad night"] = timed(run_in_memory, Night(bad))
    figures |= {"at risk": len(report.at_risk), "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20}
    open_store(folder).write("network", pack(*pack_network(network)))
    return figures | {"stored": (Path(folder) / "network").stat().st_size / 1e6}, coming[-1]


def load_and_quote(folder, order):
    quote(unpack_network(*read_packed(StoredNetwork, open_store(folder), "network")), order)


def in_new_process(call, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(call, *arguments).result()


def cpu_seconds_of_night(city, network):
    began = time.process_time()
    return city.night(network).network, time.process_time() - began


def as_if_young(network, age):
    """The same open book, with only so many days behind it."""
    first = day_number(network.today) - age
    contracts = {number: one for number, one in network.capacity.contracts.items() if one.live_days.stop > first}
    aired = {day: one for day, one in network.aired.items() if day >= first}
    return replace(network, capacity=replace(network.capacity, contracts=contracts), aired=aired)


def nights_of_a_year(screens=60, lines=150, nights=310):
    """CPU seconds by night, while the book stays about as large. Then those of the last 20 at an age of 30 days.

    A night's time follows how full its book is, so only the second comparison tells what age costs.
    """
    city = large_city(screens, future_days=nights)
    enquiries = enquiries_for(city, lines, TODAY + timedelta(nights + 365))
    network, seconds, if_young = with_standing_book(city, enquiries, lines), [], []
    for night in range(nights):
        for enquiry in (one for one in enquiries if one.asked_on == network.today):
            network = sell(network, enquiry.lines).network
        if night >= nights - 20:
            if_young.append(cpu_seconds_of_night(city, as_if_young(network, 30))[1])
        network, took = cpu_seconds_of_night(city, network)
        seconds.append(took)
    return seconds, if_young


def main():
    columns = []
    for screens, lines in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            figures, order = in_new_process(measure, screens, lines, folder)
            columns.append(figures | {"load": timed(in_new_process, load_and_quote, folder, order)[1]})

    def milliseconds(name):
        return lambda one: f"{1000 * one[name][0]:,.0f} / {1000 * one[name][1]:,.0f} ms"

    rows = {
        "open lines": lambda one: f"{one['lines']:,}",
        "next week's audience that is sold": lambda one: f"{one['sold']:.1%}",
        "enquiries refused": lambda one: f"{one['refused']:.0%}",
        **{f"{name}, median / 95th percentile": milliseconds(name) for name in ("quote", "booking", "avails", "most")},
        "a night": lambda one: f"{one['night']:.1f} s",
        "a bad night": lambda one: f"{one['bad night']:.1f} s, {one['at risk']:,} lines at risk",
        "peak memory": lambda one: f"{one['memory']:.1f} GB",
        "stored": lambda one: f"{one['stored']:.0f} MB",
        "from a new process to its first quote": lambda one: f"{one['load']:.1f} s",
    }
    print_header("", *(f"{screens:,} screens" for screens, _ in SIZES))
    for name, cell in rows.items():
        print_row(name, *map(cell, columns))
    print()
    large = columns[0]
    for name, most_seconds in (("quote", 0.2), ("booking", 0.5), ("avails", 0.3)):
        print_target(
            f"{name} in {1000 * most_seconds:.0f} ms", f"{1000 * large[name][1]:.0f} ms", large[name][1] <= most_seconds
        )
    night = max(large["night"], large["bad night"])
    print_target(
        "a night in 120 s and 4 GB", f"{night:.0f} s, {large['memory']:.1f} GB", night <= 120 and large["memory"] <= 4
    )
    print_target("loading in 20 s", f"{large['load']:.1f} s", large["load"] <= 20)
    print_ageing()


def print_ageing():
    seconds, if_young = nights_of_a_year()
    early, late, young = (float(np.median(own)) for own in (seconds[20:40], seconds[290:310], if_young))
    target = "the 300th night takes no longer than {}, within 10%"
    for name, other in (("the 30th", early), ("the same book's would at an age of 30 days", young)):
        print_target(target.format(name), f"{late:.2f} s against {other:.2f} s", late <= 1.1 * other)


if __name__ == "__main__":
    main()
