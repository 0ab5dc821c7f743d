"""What the terminal and the page say about avails."""

from slotwise.reporting.avails.figures import Avails
from slotwise.wording import number, percent


def heading(avails: Avails, is_expected: bool) -> str:
    """Which impressions are counted."""
    sentence = "Expected impressions in service" if is_expected else "Impressions in service"
    if avails.as_of:
        sentence += f" from {avails.as_of}"
    if avails.run_id:
        sentence += f" in run {avails.run_id}"
    within = ", ".join(f"{name.replace('_', ' ')} {cell}" for name, cell in avails.filters.items())
    return f"{sentence}, with {within}." if within else f"{sentence}."


def totals_sentence(avails: Avails) -> str:
    options = f", {percent(avails.held, avails.supply)} is held by options" if avails.held else ""
    sold = percent(avails.guaranteed + avails.pre_emptible, avails.supply)
    return f"Of {number(avails.supply)} impressions, {sold} is sold{options} and {number(avails.free)} are free."
