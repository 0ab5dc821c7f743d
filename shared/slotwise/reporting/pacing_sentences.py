"""Breaches of even pacing in plain words, which the terminal and the page share."""

from collections.abc import Sequence

from slotwise.reporting.advertiser_figures import BreachFigures
from slotwise.reporting.report import Report
from slotwise.wording import counted, listed, percent

_PARTS_NAMED = 3
"""How many days or screens a line that sums up a demand names, so that it stays about one line long."""
_BEFORE_ONE = {"day": "on", "quarter": "in", "screen": "on screen"}
"""The words before a part of each kind."""
_BEFORE_SEVERAL = _BEFORE_ONE | {"screen": "on screens"}


def pacing_sentence(report: Report) -> str | None:
    """How many evenly paced demands keep their bands, or None if none of them is given anything."""
    paced = [row for one in report.advertisers for row in one.zones if row.pacing == "even" and row.positions]
    if not paced:
        return None
    kept = (
        f"Even pacing is kept by {sum(not row.breaches for row in paced):,} of {counted(len(paced), 'served demand')}"
    )
    breaches = len(report.plan.breaches)
    return f"{kept}, with {counted(breaches, 'breach', 'breaches')}." if breaches else f"{kept}."


def breach_lines(report: Report, most: int) -> tuple[list[str], bool]:
    """Lines, and whether each breach has its own. With more than `most`, they are for each of that many demands."""
    demands = [
        (f"{one.advertiser_id} in {row.zone}", row.breaches)
        for one in report.advertisers
        for row in one.zones
        if row.breaches
    ]
    if len(report.plan.breaches) <= most:
        return [f"{who} has {_in_full(breach)}." for who, found in demands for breach in found], True
    lines = [f"{who} has {breaches_in_short(found)}." for who, found in demands[:most]]
    if len(demands) > most:
        lines.append(f"{counted(len(demands) - most, 'more demand has', 'more demands have')} breaches.")
    return lines, False


def _in_full(breach: BreachFigures) -> str:
    given = percent(breach.share, 1) if breach.share else "none"
    limit = f"at most {percent(breach.most, 1)}" if _is_above(breach) else f"at least {percent(breach.least, 1)}"
    return f"{given} of its impressions {_BEFORE_ONE[breach.kind]} {breach.part}, and should have {limit}"


def breaches_in_short(breaches: Sequence[BreachFigures]) -> str:
    """One demand's breaches without their figures, such as `too little on 2014-03-04; too much on screen M1`."""
    parts: dict[tuple[str, str], list[str]] = {}
    for breach in breaches:
        parts.setdefault(("too much" if _is_above(breach) else "too little", breach.kind), []).append(breach.part)
    return "; ".join(
        f"{amount} {(_BEFORE_SEVERAL if len(names) > 1 else _BEFORE_ONE)[kind]} {listed(names, _PARTS_NAMED)}"
        for (amount, kind), names in parts.items()
    )


def _is_above(breach: BreachFigures) -> bool:
    return breach.share > breach.least
