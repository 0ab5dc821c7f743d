"""Replaying past enquiries: each morning the night is run, and that day's enquiries are tried in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

from slotwise.model.dataset import AudienceHistory
from slotwise.model.inventory import Inventory
from slotwise.network.answers import Obstacle
from slotwise.network.lines import Line
from slotwise.network.night import Night, NightInput
from slotwise.network.sales import sell
from slotwise.network.settings import NetworkSettings
from slotwise.network.state import Network
from slotwise.network.statements import Month, MonthStatement, statement
from slotwise.rounds.in_memory import run_in_memory


class Enquiry(NamedTuple):
    """An order, on the day on which it was asked for. If it is refused, it is lost."""

    asked_on: date
    lines: tuple[Line, ...]


class Verdict(NamedTuple):
    """What was said of one line."""

    is_taken: bool
    obstacle: Obstacle | None
    """None if it was taken, or if only another line of its order was refused."""
    chance: float
    warned_on: date | None = None
    """The first morning on which it was at risk."""


@dataclass(frozen=True, eq=False)
class ReplayState:
    """The replay after some mornings."""

    network: Network | None = None
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    """By the id of the line."""
    statements: tuple[MonthStatement, ...] = ()


@dataclass(frozen=True, eq=False)
class Replay:
    """A night sees only the days before it, and a sale only the enquiries before it."""

    inventory: Inventory
    history: AudienceHistory
    settings: NetworkSettings
    enquiries: Sequence[Enquiry]
    """Those of one day are in the order in which they came."""
    last_day: date
    """The last that airs. The replay ends on the morning after."""

    @property
    def first_day(self) -> date:
        return min(one.asked_on for one in self.enquiries)

    @property
    def mornings(self) -> int:
        return (self.last_day - self.first_day).days + 2

    def after_morning(self, state: ReplayState) -> ReplayState:
        """Run the next night, close a month that is over, and try the day's enquiries."""
        today = state.network.today + timedelta(1) if state.network else self.first_day
        # Nobody is there to offer a make-good to a client, so none is looked for.
        given = NightInput(
            today=today,
            inventory=self.inventory,
            history=self.history,
            settings=self.settings,
            earlier=state.network,
            finds_make_goods=False,
        )
        network, report, _ = run_in_memory(Night(given), threads=1)
        verdicts, statements = dict(state.verdicts), state.statements
        for warning in report.at_risk:
            verdict = verdicts[warning.line_id]
            verdicts[warning.line_id] = verdict._replace(warned_on=verdict.warned_on or today)
        if state.network and (today.day == 1 or today > self.last_day):
            statements += (statement(network.contracts.values(), Month.of(today - timedelta(1)), statements),)
        for enquiry in (one for one in self.enquiries if one.asked_on == today):
            sale = sell(network, enquiry.lines)
            network = sale.network
            verdicts |= {one.line_id: Verdict(sale.is_taken, one.obstacle, one.chance) for one in sale.quotes}
        return replace(state, network=network, verdicts=verdicts, statements=statements)
