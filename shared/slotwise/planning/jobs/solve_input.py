"""What a solve or a quote is given, once the planner's tables have been read."""

from dataclasses import asdict, dataclass

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.sales.offers import QuoteTask
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.readings import Reading
from slotwise.reporting.report import Origin


@dataclass(frozen=True, eq=False)
class SolveInput:
    dataset: Dataset
    dataset_name: str | None
    brief: PlanningBrief
    algorithm: str
    options: Options
    from_run: str | None = None
    """The run that the brief's earlier plan came from, if that is a stored one."""
    quote: QuoteTask | None = None
    repair_days: int | None = None
    """In a back-test: the days from one repair to the next, if there are any."""
    label: str | None = None
    in_sweep: bool = False
    """Whether it is one of a sweep's synthetic problems, which `last` never stands for."""
    in_demo: bool = False
    """Whether `ctl demo` made it. A user's own plan of any dataset comes before it as `last`."""
    readings: tuple[Reading, ...] = ()

    def origin(self, solve_seconds: float | None) -> Origin:
        options = asdict(self.options)
        return Origin(
            self.dataset_name, self.algorithm, options, solve_seconds, None, self.from_run, self.label, self.readings
        )
