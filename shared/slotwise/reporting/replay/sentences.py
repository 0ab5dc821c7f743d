"""A replay in words, for the terminal and the page."""

from collections import Counter
from collections.abc import Callable, Iterator

from slotwise.network.answers import Obstacle
from slotwise.reporting.currency import with_currency
from slotwise.reporting.replay.figures import LineOutcome, ReplayFigures, ReplayLine
from slotwise.wording import counted, money_format, number, percent

REFUSALS = {
    Obstacle.SOLD: "sold to others",
    Obstacle.SUPPLY: "more than its screens have",
    Obstacle.RIVAL: "a rival has its slots",
    Obstacle.OUTAGE: "an outage",
    Obstacle.SCREENS: "too few screens",
    Obstacle.PAST: "it had begun",
    Obstacle.HORIZON: "too far ahead",
    None: "another line of its order",
}


def title(figures: ReplayFigures) -> str:
    return f"Replay of {figures.dataset}" if figures.dataset else "Replay"


def money_for(figures: ReplayFigures) -> Callable[[float], str]:
    return money_format(10 * one.price for one in figures.lines)


def method_sentence(figures: ReplayFigures) -> str:
    return (
        f"From {figures.first_day} to {figures.last_day}, each enquiry was answered on its day from what was known "
        f"that morning, at a confidence of {number(100 * figures.confidence)}%. What was refused was lost."
    )


def outcome_sentence(figures: ReplayFigures, currency: str | None = None) -> str:
    invoiced, asked = (
        with_currency(money_for(figures)(amount), currency) for amount in (figures.invoiced, figures.asked)
    )
    return (
        f"It booked {figures.lines_booked:,} of {counted(figures.lines_asked, 'line')}, and invoiced {invoiced} of the "
        f"{asked} that was asked for ({percent(figures.invoiced, figures.asked)})."
    )


def promise_sentences(figures: ReplayFigures) -> Iterator[str]:
    if count := figures.lines_of_impressions:
        share = percent(figures.in_full, count)
        yield f"Lines of impressions delivered in full: {figures.in_full:,} of {count:,} ({share})."
    if count := figures.reservations:
        yield f"Spots and takeovers in every loop: {figures.reservations_in_full:,} of {count:,}."
    if short := missed(figures):
        warned = sum(one.warned_on is not None for one in short)
        yield f"Lines that fell short: {len(short):,}, of which {warned:,} had been warned of."
    if running := sum(one.outcome is LineOutcome.RUNNING for one in figures.lines):
        yield f"Lines that end after the replay, and are invoiced only so far: {running:,}."


def missed(figures: ReplayFigures) -> list[ReplayLine]:
    """From the one that lost most."""
    short = (one for one in figures.lines if one.outcome is LineOutcome.SHORT)
    return sorted(short, key=lambda one: one.invoiced - one.price)


def refusals(figures: ReplayFigures) -> list[tuple[str, int, float]]:
    """Each reason with its lines and their prices, from the dearest."""
    counts, prices = Counter[str](), dict.fromkeys(REFUSALS.values(), 0.0)
    for one in figures.lines:
        if one.outcome is LineOutcome.REFUSED:
            counts[REFUSALS[one.obstacle]] += 1
            prices[REFUSALS[one.obstacle]] += one.price
    return sorted(((reason, count, prices[reason]) for reason, count in counts.items()), key=lambda row: -row[2])
