"""What the terminal and the page say about avails."""

from collections.abc import Mapping

from slotwise.reporting.avails.figures import Avails
from slotwise.reporting.report import Origin
from slotwise.wording import number, percent


def heading(avails: Avails, origin: Origin, filters: Mapping[str, str]) -> str:
    """Which impressions are counted."""
    words = ["Expected impressions" if avails.confidence else "Impressions", "in service"]
    words += [f"from {avails.as_of}"] * bool(avails.as_of) + [f"in run {origin.run_id}"] * bool(origin.run_id)
    within = ", ".join(f"{name.replace('_', ' ')} {cell}" for name, cell in filters.items())
    return " ".join(words) + f", with {within}" * bool(filters) + "."


def totals_sentence(avails: Avails) -> str:
    supply, held, free = (avails.total(amount) for amount in ("supply", "held", "free"))
    options = f", {percent(held, supply)} is held by options" * bool(held)
    sold = percent(avails.total("guaranteed") + avails.total("pre_emptible"), supply)
    return f"Of {number(supply)} impressions, {sold} is sold{options} and {number(free)} are free."
