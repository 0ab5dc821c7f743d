"""A run's status and progress, as `ctl` shows them."""

from typing import TYPE_CHECKING, Any

from slotwise.rounds.progress import Progress
from slotwise.wording import number, percent

if TYPE_CHECKING:
    from slotwise.runs.status import Status


def status_json(status: "Status") -> dict[str, Any]:
    return status.summary().model_dump(mode="json")


def describe_progress(progress: Progress) -> str:
    """Progress in words, such as `searching: 40%, regret 8,120, gap 1.2%`."""
    regret, bound, at_stake = map(progress.figures.get, ("regret", "lower_bound", "at_stake"))
    facts = [] if progress.done is None else [f"{min(progress.done, 1):.0%}"]
    if regret is not None:
        facts.append(f"{'expected regret' if progress.figures.get('is_expected') else 'regret'} {number(regret)}")
        if bound is not None and at_stake:
            facts.append(f"gap {percent(max(regret - bound, 0), at_stake)}")
    return f"{progress.stage}: {', '.join(facts)}" if facts else progress.stage
