"""Start-up times, planning again, quotes and the page, through the real `ctl` program."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

from slotwise_ingestion import ingest
from slotwise_ingestion.synthetic_city import write_city
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.ctl.in_process import Ctl
from tests.support.browser import chromium, offline_page
from tests.support.markets import market
from tests.support.real_data import BENCHMARK, PRESENT
from tests.support.towns import WORKED_ADVERTISERS, keep, met_demands, with_average_newcomer, worked_example, write

STORE = Ctl("store")
EMBEDDED = {name: value for name, value in os.environ.items() if name != "SLOTWISE_BROKER"}


def ctl(*arguments):
    """What a command printed, and its wall time."""
    flags = [] if arguments == ("--help",) else ["--store", STORE.store, "--json"]
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "slotwise_ctl", *map(str, arguments), *flags],
        env=EMBEDDED,
        capture_output=True,
        text=True,
        check=True,
    )
    return flags and json.loads(done.stdout), time.perf_counter() - started


def median_seconds(*arguments):
    return statistics.median(ctl(*arguments)[1] for _ in range(5))


def start_up():
    print("### Start-up, with kernels cached\n")
    submit = (
        "submit",
        keep(STORE, worked_example(), "example"),
        "--advertisers",
        write("five.csv", WORKED_ADVERTISERS),
    )
    run = ctl(*submit)[0]["run_id"]
    commands = {
        "`ctl --help`": (("--help",), 0.5),
        "`ctl status`": (("status", run), 0.5),
        "`ctl report`": (("report", run), None),
        "`ctl submit --algorithm bg`, the worked example": ((*submit, "--algorithm", "bg"), 3),
        "`ctl submit`, the worked example": (submit, 3),
    }
    seconds = {title: median_seconds(*arguments) for title, (arguments, _) in commands.items()}
    print_header("command", "seconds (median of 5)")
    for title, taken in seconds.items():
        print_row(title, f"{taken:.2f}")
    print()
    for title, (_, target) in commands.items():
        if target:
            print_target(f"{title} in about {target} s", f"{seconds[title]:.2f} s", seconds[title] <= 1.2 * target)


def one_more_advertiser(title, name, book):
    print(f"\n### One more average advertiser: {title}\n")
    more = with_average_newcomer(book, "more.csv")
    before = ctl("submit", name, "--advertisers", book)[0]
    ctl("quote", before["run_id"], "--advertisers", more)
    steps = {
        "fresh search": ctl("submit", name, "--advertisers", more),
        "quote": ctl("quote", before["run_id"], "--advertisers", more),
        "`--from`": ctl("submit", name, "--advertisers", more, "--from", before["run_id"]),
    }
    fresh, quoted, after = (answer for answer, _ in steps.values())
    print_header("step", "solve seconds", "wall seconds", "total regret")
    for step, (answer, wall) in steps.items():
        regret = answer["total_regret"] if answer is not quoted else before["total_regret"] + quoted["regret_change"]
        print_row(step, f"{answer['solve_seconds']:.2f}", f"{wall:.1f}", f"{regret:,.0f}")
    print()
    broken, moved = (
        met_demands(before) - met_demands(after),
        after["changes"]["moved_slots"] / before["allocated_slots"],
    )
    available = {("new", zone["zone"]) for zone in quoted["quotes"][0]["zones"] if zone["status"] == "available"}
    delivered, ratio = available & met_demands(after), quoted["solve_seconds"] / fresh["solve_seconds"]
    print_target("whoever was satisfied stays so", f"{len(broken)} broken", not broken)
    print_target("at most 10% of the allocated slots change owner", f"{moved:.1%}", moved <= 0.1)
    print_target("a quote takes at most a fifth of a fresh search's solve time", f"{ratio:.1%}", ratio <= 0.2)
    print_target("`--from` delivers what is available", f"{len(delivered)} of {len(available)}", delivered == available)


def page(title, name, book):
    print(f"\n### The page: {title}\n")
    run = ctl("submit", name, "--advertisers", book, "--algorithm", "bg")[0]["run_id"]
    written, path = ctl("report", run, "--output", "report.html")[1], Path("report.html")
    until_painted = """async (act) => {
        const started = performance.now();
        if (act) document.querySelector(act).click();
        await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        return performance.now() - (act ? started : 0);
    }"""
    actions = {
        "open": None,
        "choose an advertiser": ".name",
        "sort the advertisers": ".advertisers th.n",
        "zoom the map": ".zoom button",
    }
    with chromium() as browser, offline_page(browser, path) as shown:
        taken = {action: shown.evaluate(until_painted, selector) for action, selector in actions.items()}
    megabytes, slowest = path.stat().st_size / 1e6, max(list(taken.values())[1:])
    print_header("MB", "`ctl report`, seconds", *(f"{action}, ms" for action in taken))
    print_row(f"{megabytes:.2f}", f"{written:.1f}", *(f"{value:.0f}" for value in taken.values()))
    print()
    print_target("under 5 MB", f"{megabytes:.2f} MB", megabytes < 5)
    print_target("every click is painted within 200 ms", f"{slowest:.0f} ms", slowest <= 200)


def main():
    start_up()
    if PRESENT:
        books = BENCHMARK / "advertisers"
        one_more_advertiser(
            "billboards-n20-d80", keep(STORE, market("billboards"), "billboards"), books / "billboards-n20-d80.csv"
        )
        page("kiosks-n100-d120", keep(STORE, market("kiosks"), "kiosks"), books / "kiosks-n100-d120.csv")
    else:
        city = write_city("city")
        keep(STORE, ingest(city.trajectories, city.billboards, zones=city.zones), "city")
        ctl("generate", "advertisers", "city", "--output", "twenty.csv")
        one_more_advertiser("the synthetic city", "city", "twenty.csv")
        page("the synthetic city", "city", "twenty.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        main()
