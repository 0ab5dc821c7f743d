"""Giving a finished back-test to the user: in the terminal, as JSON or as a page."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from slotwise.model.contracts import Standing
from slotwise.reporting.backtest import sentences
from slotwise.reporting.backtest.figures import BacktestFigures
from slotwise.reporting.forecast_sentences import chance_text
from slotwise.wording import percent
from slotwise_ctl import printing
from slotwise_ctl.reports.pages import Delivery, check_page_or_json, deliver_figures, say_wrapped

_ROWS = 40
"""About a screenful of demands."""


def check_backtest_output(output: Path | None, inputs: Iterable[Path] = ()) -> None:
    check_page_or_json(
        output, inputs, "a back-test is written as an .html page or as .json. `ctl export RUN` writes its allocation"
    )


def deliver_backtest(figures: BacktestFigures, output: Path | None, as_json: bool, currency: str | None = None) -> None:
    def write_page(path: Path) -> None:
        from slotwise.reporting.backtest.page import write_backtest_page

        write_backtest_page(figures, path, currency)

    kept = f"The back-test is kept as run {figures.run_id}"
    deliver_figures(figures, Delivery(output, as_json, currency), write_page, lambda: _print(figures), kept)


def print_outcome(figures: BacktestFigures) -> None:
    """Print the expected figures beside the realised ones, and how many promises were kept."""
    money, expected, realised = sentences.money_for(figures), figures.expected_regret, figures.realised_regret
    printing.print_table(
        ["", "expected", "realised"],
        [
            ["Regret", money(expected), money(realised)],
            ["  of the stake", percent(expected, figures.at_stake), percent(realised, figures.at_stake)],
            *([label, money(before), money(after)] for label, before, after in sentences.money_rows(figures)),
        ],
    )
    printing.say()
    say_wrapped(sentences.outcome_sentence(figures))
    if guarantees := sentences.guarantee_sentence(figures):
        say_wrapped(guarantees)
    say_wrapped(sentences.promise_sentence(figures))


def _print(figures: BacktestFigures) -> None:
    printing.say(printing.plain(f"{sentences.title(figures)}, run {figures.run_id}"))
    say_wrapped(sentences.method_sentence(figures))
    say_wrapped(sentences.rules_sentence(figures))
    printing.say()
    print_outcome(figures)
    for sentence in (sentences.range_sentence, sentences.hindsight_sentence, sentences.audience_sentence):
        say_wrapped(sentence(figures))
    for remark in sentences.remarks(figures):
        say_wrapped(remark)
    has_estimates = any(one.estimated for who in figures.advertisers for one in who.zones)
    if rows := list(_demand_rows(figures, has_estimates)):
        printing.say()
        headings = ["advertiser", "scope", "goal", "demand", "expected", "low", "high", "chance", "realised"]
        printing.print_table([*headings, *(["estimated"] if has_estimates else []), "outcome"], rows[:_ROWS])
    if len(rows) > _ROWS:
        say_wrapped(
            f"These are {_ROWS} of {len(rows):,} demands, beginning with the campaigns that missed one unexpectedly. "
            "The page (--output) and --json have them all."
        )


def _demand_rows(figures: BacktestFigures, has_estimates: bool) -> Iterator[list[printing.Cell]]:
    amount = sentences.amounts_for(figures)
    for who in sentences.surprises_first(figures):
        for one in who.zones:
            yield [
                *(who.advertiser_id, one.zone, one.goal),
                *(amount(value, one.goal) for value in (one.demand, one.expected, one.low, one.high)),
                chance_text(one, figures.confidence) if who.standing is Standing.LIVE else "-",
                amount(one.realised, one.goal),
                *([amount(one.estimated, one.goal) if one.estimated else "-"] if has_estimates else []),
                sentences.verdict(who, one, figures.confidence),
            ]
