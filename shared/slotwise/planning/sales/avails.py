"""The use case `avails`: what is sold and what is left of a plan's supply, and what more would cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from slotwise.errors import Code
from slotwise.model.clock import Clock
from slotwise.model.periods import DIMENSIONS, dimensions_of
from slotwise.model.terms import Terms
from slotwise.option_names import option_error
from slotwise.planning.flight_inputs import AsOf, flight_and_day, lapsed_by
from slotwise.planning.listener import SILENT, Listener, WarningLog
from slotwise.planning.stored import PlanAndOrigin, is_on_another_dataset
from slotwise.reporting.avails.figures import Avails, avails_of
from slotwise.reporting.report import Origin
from slotwise.runs.client import Runs
from slotwise.tables.hints import ReadingHints
from slotwise.wording import listed


@dataclass(frozen=True, eq=False, kw_only=True)
class AvailsRequest:
    plan: PlanAndOrigin
    by: str | Sequence[str] | None = None
    """Some of `DIMENSIONS`, as a list or with commas between. By default, zone, week and daypart."""
    filters: Mapping[str, object] = field(default_factory=dict)
    """A `zone` and terms, by the names of the book's columns."""
    as_of: AsOf | None = None
    """By default, the plan's own."""
    hints: ReadingHints = field(default_factory=ReadingHints)


@dataclass(frozen=True)
class AvailsResponse:
    answer: Avails
    origin: Origin
    is_expected: bool
    """Whether the impressions are a forecast."""
    warnings: tuple[str, ...]

    def write(self, path: Path, currency: str | None = None) -> None:
        from slotwise.reporting.avails.files import write_avails

        write_avails(
            self.answer,
            path,
            origin=self.origin,
            is_expected=self.is_expected,
            warnings=self.warnings,
            currency=currency,
        )


def avails(request: AvailsRequest, listener: Listener = SILENT, runs: Runs | None = None) -> AvailsResponse:
    """The figures are those of the plan as it is, on the dataset that it was made on."""
    warnings, (plan, origin) = WarningLog(listener), request.plan
    book, inventory = plan.brief.book, plan.dataset.inventory
    scope, terms = None, Terms()
    by = _dimensions(request.by, inventory.clock, warnings)
    if request.filters:
        # It is imported here, because the table readers take as long to load as the avails to work out.
        from slotwise.tables.readers.term_columns import read_filters

        scope, terms = read_filters(request.filters, inventory, request.hints)
    if runs and is_on_another_dataset(runs, origin):
        warnings.add(
            f"the dataset {origin.dataset} has been ingested again since run {origin.run_id} was made. These are the "
            f"avails as they were then; `ctl submit --from {origin.run_id}` brings the plan up to date."
        )
    flight, today = flight_and_day(plan.dataset, book, request.as_of, played=None, earlier=plan, plans=False)
    lapsed = lapsed_by(book, today) & (book.sum_by_advertiser(book.demands.amount) > 0)
    if lapsed.any():
        names = listed([book.ids[option] for option in np.flatnonzero(lapsed)])
        warnings.add(f"the options of {names} have lapsed, so what they held counts as free.")
    figures = avails_of(plan, by, scope=scope, terms=terms, as_of=flight.as_of if flight else None, lapsed=lapsed)
    if not figures.rows:
        warnings.add(
            f"no audience is in service and still to come{' within these filters' if request.filters else ''}."
        )
    filters = {name: str(cell) for name, cell in request.filters.items()}
    answer = figures.model_copy(update={"run_id": origin.run_id, "filters": filters})
    return AvailsResponse(answer, origin, plan.dataset.is_uncertain, warnings.messages)


def _dimensions(by: str | Sequence[str] | None, clock: Clock | None, warnings: WarningLog) -> list[str] | None:
    if by is None:
        return None
    names = [name.strip().lower() for name in (by.split(",") if isinstance(by, str) else by) if name.strip()]
    if unknown := [repr(name) for name in names if name not in DIMENSIONS]:
        raise option_error("by", f"takes any of {listed(DIMENSIONS)}, and not {listed(unknown)}", Code.UNKNOWN)
    if lacking := [f"{name}s" for name in names if name not in dimensions_of(clock)]:
        warnings.add(f"this dataset's slots have no {' or '.join(lacking)} to divide the avails by.")
    return names
