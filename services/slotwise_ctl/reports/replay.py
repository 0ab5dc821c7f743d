"""Giving a finished replay to the user: in the terminal, as JSON or as a page."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from slotwise.wording import percent
from slotwise_ctl import printing
from slotwise_ctl.reports.pages import Delivery, check_page_or_json, deliver_figures, say_wrapped

if TYPE_CHECKING:
    from slotwise.reporting.replay.figures import ReplayFigures

_ROWS = 20


def check_replay_output(output: Path | None, inputs: Iterable[Path] = ()) -> None:
    check_page_or_json(output, inputs, "a replay is written as an .html page or as .json")


def deliver_replay(figures: "ReplayFigures", output: Path | None, as_json: bool, currency: str | None) -> None:
    from slotwise.reporting.replay.page import write_replay_page

    deliver_figures(
        figures,
        Delivery(output, as_json, currency),
        lambda path: write_replay_page(figures, path, currency),
        lambda: _print(figures),
        kept=f"The replay is kept as run {figures.run_id}",
    )


def _print(figures: "ReplayFigures") -> None:
    from slotwise.reporting.replay import sentences

    money = sentences.money_for(figures)
    printing.say(printing.plain(f"{sentences.title(figures)}, run {figures.run_id}"))
    say_wrapped(sentences.method_sentence(figures))
    printing.say()
    for sentence in (sentences.outcome_sentence(figures), *sentences.promise_sentences(figures)):
        say_wrapped(sentence)
    printing.say()
    printing.print_table(
        ["month", "asked for", "invoiced", "audience used"],
        [
            [one.month, money(one.asked), money(one.invoiced), percent(one.aired, one.audience)]
            for one in figures.months
        ],
    )
    if missed := sentences.missed(figures):
        printing.say()
        printing.print_table(
            ["not in full", "last day", "chance given", "delivered", "warned on"],
            [
                [
                    one.line_id,
                    str(one.end_date),
                    percent(one.chance, 1),
                    percent(one.part, 1),
                    str(one.warned_on or "-"),
                ]
                for one in missed[:_ROWS]
            ],
        )
        if len(missed) > _ROWS:
            say_wrapped(
                f"These are {_ROWS} of {len(missed):,} such lines. The page (--output) and --json have all lines."
            )
