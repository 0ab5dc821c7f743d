"""What a comparison calls its plans, and what it says of their ranking."""

from collections.abc import Sequence

from slotwise.reporting.comparison.differences import Difference
from slotwise.reporting.report import Report
from slotwise.wording import listed


def run_label(report: Report, among: Sequence[Report]) -> str:
    """Its label, or else its algorithm if that tells the unlabelled apart, or else its run's id or its number."""
    origin, others = report.origin, [other.origin for other in among if other is not report]
    plain = origin.run_id or f"plan {among.index(report) + 1}"
    if origin.label:
        return f"{origin.label} ({plain})" if origin.label in (other.label for other in others) else origin.label
    algorithms = [one.origin.algorithm for one in among if not one.origin.label]
    is_distinct = None not in algorithms and len(set(algorithms)) == len(algorithms)
    return str(origin.algorithm) if is_distinct and origin.algorithm not in (one.label for one in others) else plain


def caution(found: list[Difference], groups: list[list[int]], labels: list[str]) -> str | None:
    if not found:
        return None
    subjects = listed([one.subject for one in found], len(found))
    ranked = [listed([labels[plan] for plan in group]) for group in groups if len(group) > 1]
    ranking = f"Only runs with the same inputs are ranked: {'; '.join(ranked)}." if ranked else "They are not ranked."
    return f"These runs differ in {subjects}, so less regret need not mean a better plan. {ranking}"


def verdicts(
    reports: Sequence[Report], labels: list[str], groups: list[list[int]], least_regret: tuple[int, ...]
) -> list[str]:
    """Which plans of each group have the least regret, and whether others keep more guarantees."""
    said, unmet = [], [unmet_guarantees(report) for report in reports]
    for group in (group for group in groups if len(group) > 1):
        among = f" of {listed([labels[plan] for plan in group])}" if len(groups) > 1 else ""
        best = [plan for plan in group if plan in least_regret]
        names = listed([labels[plan] for plan in best])
        said.append(f"Least regret{among}: {names}." if best else f"The regret{among} is the same.")
        if safer := [labels[plan] for plan in group if best and unmet[plan] < min(unmet[one] for one in best)]:
            said.append(f"But guarantees come first, and more of them are met by {listed(safer)}.")
    return said


def unmet_guarantees(report: Report) -> int:
    plan = report.plan
    return int((plan.brief.book.guaranteed[plan.demands.advertiser] & ~plan.met).sum())
