"""A plan's breaches of even pacing, with their parts named as users know them."""

from datetime import timedelta

from slotwise.answers import Answer
from slotwise.model.checks.pacing import Breach, PartKind
from slotwise.model.grid import QUARTERS
from slotwise.model.inventory import Inventory
from slotwise.model.plan import Plan


class BreachFigures(Answer):
    """One part of an evenly paced demand that lies outside its band."""

    kind: PartKind
    """Whether the part is a day, a quarter of the day or a screen."""
    part: str
    """Such as `2014-03-04`, `06:00-12:00` or a billboard's id."""
    share: float
    """Its share of the impressions that the demand is given."""
    least: float
    """The least share that the band allows."""
    most: float
    """The largest."""


def breaches_by_demand(plan: Plan) -> list[list[BreachFigures]]:
    found: list[list[BreachFigures]] = [[] for _ in range(len(plan.demands))]
    for breach in plan.breaches:
        part = _part_name(breach, plan.dataset.inventory)
        figures = BreachFigures(kind=breach.kind, part=part, share=breach.share, least=breach.least, most=breach.most)
        found[breach.demand].append(figures)
    return found


def _part_name(breach: Breach, inventory: Inventory) -> str:
    if breach.kind == "screen":
        return inventory.billboards.ids[breach.part]
    if breach.kind == "quarter":
        hours = 24 // QUARTERS
        return f"{breach.part * hours:02d}:00-{(breach.part + 1) * hours:02d}:00"
    assert inventory.clock
    return (inventory.clock.first_day + timedelta(days=breach.part)).isoformat()
