"""A year sold blind: Leeds at several confidences, and synthetic enquiries on other years and cities.

`python -m tests.benchmarks.bench_replay FILE.png` also draws the figure of docs/methods/calendar.md.
"""

import csv
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import slotwise
from slotwise.model.clock import day_of
from slotwise.network.replay import Replay, ReplayState
from slotwise.network.settings import NetworkSettings
from slotwise.reporting.replay.figures import replay_figures
from tests.benchmarks.enquiries import enquiry_stream
from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.years import LEEDS, leeds, whole_history
from tests.ctl.in_process import Ctl
from tests.network import plain

CONFIDENCES = (0.5, 0.7, 0.98)
OTHERS = {
    "Leeds, 2012": ("leeds", date(2011, 10, 1), date(2012, 1, 1), date(2012, 12, 31), 520),
    "Leeds, 2014": ("leeds", date(2013, 10, 1), date(2014, 1, 1), date(2014, 12, 31), 520),
    "Melbourne, March to November": ("melbourne", date(2014, 1, 1), date(2014, 3, 1), date(2014, 11, 9), 450),
    "The Bay, June to December": ("bay", date(2014, 4, 1), date(2014, 6, 1), date(2014, 12, 31), 400),
}
"""The market, the day on which sales open, the first and last days of the flights, and the number of enquiries."""


def through_ctl():
    """The figures with default settings, the seconds that the command took, and the bytes in its store."""
    with tempfile.TemporaryDirectory() as folder:
        ctl, files = (
            Ctl(Path(folder)),
            ("--impressions", LEEDS / "counts.csv.gz", "--billboards", LEEDS / "screens.csv"),
        )
        settings = ("--timezone", "Europe/London", "--holidays", "GB-ENG", "--loop", 6)
        ctl("ingest", "year", *files, *settings, "--forecast", "2013-01-01..2013-12-31")
        began = time.monotonic()
        figures = ctl.json("replay", "year", "--enquiries", LEEDS / "enquiries.csv")
        return figures, time.monotonic() - began, sum(path.stat().st_size for path in ctl.stored())


def at_confidence(confidence):
    return slotwise.replay(leeds(date(2013, 1, 1), 365), LEEDS / "enquiries.csv", confidence=confidence).summary()


def elsewhere(name):
    """The figures, the share of lines' days that kept even pacing, and whether a plain count agrees with the ledger."""
    market, opens, first_day, last_day, count = OTHERS[name]
    dataset = whole_history(market)
    inventory, history = dataset.inventory, dataset.forecast.history
    enquiries = enquiry_stream(inventory, history, opens, first_day, last_day, count)
    replay, state = Replay(inventory, history, NetworkSettings(), enquiries, last_day), ReplayState()
    for _ in range(replay.mornings):
        state = replay.after_morning(state)
    contracts, network = state.network.contracts.values(), state.network
    counts = replace(history, counts=np.nan_to_num(history.counts))
    counted, _ = plain.aired(counts, (network.schedule(day_of(day)) for day in network.aired), ())
    ledger = sum(one.so_far.impressions - one.so_far.estimated for one in contracts)
    days = [paced_days(one) for one in contracts if one.line.goal == "impressions" and one.delivered]
    figures = replay_figures(replay, state, None, ()).as_json()
    return figures, np.concatenate(days).mean(), ledger / sum(counted.values())


def paced_days(contract):
    """By day: whether it had between half and twice its fair share, give or take an average position."""
    given, there, positions = np.array(
        [(day.impressions, day.open_impressions, day.open_positions) for day in contract.aired.values()]
    ).T
    fair, position = given.sum() * there / there.sum(), there / np.maximum(positions, 1)
    return ((given >= fair / 2 - position) & (given <= 2 * fair + position))[there > 0]


def in_full(figures):
    return figures["in_full"] / figures["lines_of_impressions"]


def chances(runs):
    """Rows of the mean chance given, the share delivered in full, and the lines, for groups of similar chances."""
    lines = [
        one
        for figures in runs
        for one in figures["lines"]
        if one["goal"] == "impressions" and one["outcome"] != "refused"
    ]
    said, met = np.array([(one["chance"], one["outcome"] == "in full") for one in lines]).T
    group = np.searchsorted([0.6, 0.7, 0.8, 0.9, 0.95, 0.985], said, side="right")
    return [(said[group == at].mean(), met[group == at].mean(), int((group == at).sum())) for at in np.unique(group)]


def draw(path, by_confidence, others, references, hindsight):
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
    ours = [(100 * in_full(one), 100 * one["invoiced"] / hindsight) for one in by_confidence.values()]
    left.plot(*zip(*ours, strict=True), "o-", label="Slotwise, by confidence")
    for confidence, point in zip(by_confidence, ours, strict=True):
        left.annotate(
            f"{confidence:.0%}",
            point,
            textcoords="offset points",
            xytext=(-14, -14) if confidence > 0.95 else (-4, 8) if confidence > 0.8 else (-12, 7),
            fontsize=8,
        )
    names = {
        "recent": "Spreadsheet on eight weeks",
        "last_year": "Spreadsheet on last year",
        "clairvoyant": "Clairvoyant",
    }
    for (kind, name), style in zip(names.items(), ("s:", "^:", "x"), strict=True):
        rows = [(float(row["in_full"]), float(row["of_hindsight"])) for row in references if row["forecast"] == kind]
        left.plot(*zip(*rows, strict=True), style, color="#566274", label=f"{name}, by margin", markersize=5)
    left.set(
        xlabel="Lines of impressions delivered in full, %",
        ylabel="Invoiced, % of hindsight",
        title="Leeds, 2013",
        ylim=(35, 100),
    )
    right.plot([45, 100], [45, 100], color="#b9c2ce", linewidth=1)
    for name, runs, marker in (
        ("Leeds, 2013, all confidences", by_confidence.values(), "o"),
        ("Other years and cities, at 90%", others, "D"),
    ):
        said, met, _ = zip(*chances(runs), strict=True)
        right.plot(100 * np.array(said), 100 * np.array(met), marker, label=name)
    right.set(xlabel="Chance given at booking, %", ylabel="Delivered in full, %", title="Chances against what happened")
    for axes, place in ((left, "center left"), (right, "lower right")):
        axes.legend(frameon=False, fontsize=8, loc=place)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


def main():
    with open(LEEDS / "reference.csv", newline="", encoding="utf-8") as file:
        references = list(csv.DictReader(file))
    hindsight = float(references[-1]["invoiced"])
    usual, seconds, size = through_ctl()
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        at_others, in_others = pool.map(at_confidence, CONFIDENCES), pool.map(elsewhere, OTHERS)
        by_confidence = dict(
            sorted({usual["confidence"]: usual, **dict(zip(CONFIDENCES, at_others, strict=True))}.items())
        )
        others = dict(zip(OTHERS, in_others, strict=True))

    print_header(
        "confidence", "invoiced", "of hindsight", "lines of impressions", "in full", "spots and takeovers in every loop"
    )
    for confidence, one in by_confidence.items():
        print_row(
            f"{confidence:.0%}",
            f"{one['invoiced']:,.0f}",
            f"{one['invoiced'] / hindsight:.1%}",
            one["lines_of_impressions"],
            f"{in_full(one):.1%}",
            f"{one['reservations_in_full']} of {one['reservations']}",
        )
    print()
    print_header(
        "synthetic enquiries on",
        "invoiced, of what was asked",
        "audience used",
        "in full",
        "short lines warned of",
        "days within even pacing",
        "ledger over a plain count",
    )
    for name, (one, paced, agreement) in others.items():
        used = sum(month["aired"] for month in one["months"]) / sum(month["audience"] for month in one["months"])
        short = [line for line in one["lines"] if line["outcome"] == "short"]
        warned = f"{sum(bool(line['warned_on']) for line in short)} of {len(short)}"
        print_row(
            name,
            f"{one['invoiced'] / one['asked']:.1%}",
            f"{used:.1%}",
            f"{in_full(one):.1%}",
            warned,
            f"{paced:.1%}",
            f"{agreement:.4f}",
        )
    print()
    print_header("replays", "chance given", "delivered in full", "lines")
    other_figures = [one for one, _, _ in others.values()]
    for name, runs in (("Leeds, 2013", by_confidence.values()), ("the others", other_figures)):
        for said, met, count in chances(runs):
            print_row(name, f"{said:.1%}", f"{met:.1%}", count)
    print()
    share = usual["invoiced"] / hindsight
    print_target("at least 72% of hindsight invoiced", f"{share:.1%}", share >= 0.72)
    print_target("at least 95% of the lines of impressions in full", f"{in_full(usual):.1%}", in_full(usual) >= 0.95)
    kept, sold = usual["reservations_in_full"], usual["reservations"]
    print_target("every fixed spot in every loop", f"{kept} of {sold}", kept == sold)
    print_target("the year replays in ten minutes", f"{seconds:.0f} s", seconds <= 600)
    print_target("it leaves under 100 MB, with its dataset", f"{size / 1e6:.1f} MB", size < 100e6)
    if len(sys.argv) > 1:
        draw(sys.argv[1], by_confidence, other_figures, references, hindsight)


if __name__ == "__main__":
    if LEEDS.is_dir():
        main()
    else:
        print("Skipped: the year of Leeds is not there.")
