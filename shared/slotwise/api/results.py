"""What the functions of the Python API return."""

import os
from datetime import date
from pathlib import Path
from typing import Any, Generic, TypeVar

import polars as pl

from slotwise.errors import Code, InputError
from slotwise.model.offers import Availability
from slotwise.option_names import naming_arguments, option_error
from slotwise.planning.backtest import BacktestResponse
from slotwise.planning.replay import ReplayResponse
from slotwise.planning.sales.avails import AvailsResponse
from slotwise.planning.sales.quote import QuoteResponse
from slotwise.planning.solve import PlanResponse
from slotwise.reporting import forecast_sentences, sentences
from slotwise.reporting.avails.figures import totals_sentence
from slotwise.reporting.backtest.sentences import outcome_sentence
from slotwise.reporting.campaign.files import export_campaign
from slotwise.reporting.currency import checked_currency
from slotwise.reporting.exports.files import export_report
from slotwise.reporting.replay import sentences as replay_sentences
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import schedule
from slotwise.reporting.statement.days import Days, read_days
from slotwise.reporting.statement.figures import statement_of
from slotwise.reporting.statement.files import export_days, only_in, write_statement_page
from slotwise.tables.table import log_warning
from slotwise.wording import number

Day = str | date | None
Response = TypeVar("Response", PlanResponse, QuoteResponse, AvailsResponse, BacktestResponse, ReplayResponse)


class _Result(Generic[Response]):
    def __init__(self, response: Response) -> None:
        self._response: Response = response

    @property
    def warnings(self) -> tuple[str, ...]:
        """What had to be assumed or looked mistaken in the input. Each was also logged."""
        return self._response.warnings

    def summary(self) -> dict[str, Any]:
        """The figures as plain values, with the keys that the same command of `ctl` prints with `--json`."""
        return self._response.answer.as_json()


class Result(_Result[PlanResponse]):
    """A plan with its figures, as `solve`, `replan` and `score` return it."""

    @property
    def _report(self) -> Report:
        return self._response.report

    def _days(self, start_date: Day, end_date: Day, date_order: str | None) -> Days | None:
        return read_days(self._report.plan.dataset.inventory, start_date, end_date, date_order)

    @naming_arguments()
    def summary(self, *, start_date: Day = None, end_date: Day = None, date_order: str | None = None) -> dict[str, Any]:
        """The figures as plain values, as `ctl report --json` gives them: of the period, or of a range of dates."""
        days = self._days(start_date, end_date, date_order)
        return statement_of(self._report, days).as_json() if days else super().summary()

    @naming_arguments()
    def allocation(
        self, *, merge: bool = False, start_date: Day = None, end_date: Day = None, date_order: str | None = None
    ) -> pl.DataFrame:
        """A row for each allocated slot or, with `merge`, for each run of consecutive slots."""
        days = self._days(start_date, end_date, date_order)
        return schedule(only_in(self._report.plan, days) if days else self._report.plan, merge)

    @naming_arguments()
    def export(
        self,
        path: str | os.PathLike[str],
        *,
        merge: bool = False,
        playout: bool = False,
        advertiser: str | None = None,
        start_date: Day = None,
        end_date: Day = None,
        date_order: str | None = None,
    ) -> None:
        """Write the allocation, as `ctl export` does. The format follows the extension."""
        advertiser = None if advertiser is None else str(advertiser)
        if days := self._days(start_date, end_date, date_order):
            export_days(
                self._report, days, Path(path), merge=merge, playout=playout, advertiser_id=advertiser, warn=log_warning
            )
        elif advertiser is None:
            export_report(self._report, Path(path), merge, log_warning, playout)
        else:
            export_campaign(self._report, advertiser, Path(path), merge, log_warning, playout)

    @naming_arguments()
    def write_page(
        self,
        path: str | os.PathLike[str],
        *others: "Result",
        currency: str | None = None,
        advertiser: str | None = None,
        start_date: Day = None,
        end_date: Day = None,
        date_order: str | None = None,
    ) -> None:
        """Write the HTML page, as `ctl report --output` does. With other results, the page compares them all."""
        from slotwise.reporting.campaign.page import write_campaign_page
        from slotwise.reporting.html.page import write_page

        advertiser = None if advertiser is None else str(advertiser)
        if days := self._days(start_date, end_date, date_order):
            if others:
                cause = "is for one plan, so give no other results"
                raise option_error("end_date" if start_date is None else "start_date", cause, Code.UNSUPPORTED)
            write_statement_page(statement_of(self._report, days, advertiser, checked_currency(currency)), Path(path))
        elif advertiser is None:
            write_page([report_of(result, "others") for result in (self, *others)], Path(path), currency)
        elif others:
            raise option_error("advertiser", "gives one campaign of one plan, so give no other results", Code.CONFLICT)
        else:
            write_campaign_page(self._report, advertiser, Path(path))

    def __repr__(self) -> str:
        totals = self._report.totals
        satisfied = f"{totals.satisfied_advertisers:,} of {totals.advertiser_count:,} advertisers satisfied"
        regret = f"{forecast_sentences.expected(self._report, 'Total regret')} {number(totals.total_regret)}"
        if self._report.is_uncertain:
            satisfied += f" {forecast_sentences.outlook_phrase(self._report)}"
        ending = "This is the final account." if self._report.is_final else sentences.proof_sentence(self._report)
        return f"{regret}, {satisfied}. {ending}"


class QuoteResult(_Result[QuoteResponse]):
    """The answers for some campaigns, as `quote` returns them."""

    def __repr__(self) -> str:
        lines = [
            f"{one.advertiser_id}: {one.status}, at a floor price of {number(one.floor_price)}"
            if one.status is Availability.AVAILABLE
            else f"{one.advertiser_id}: {one.status}"
            for one in self._response.answer.quotes
        ]
        if confidence := self._response.confidence:
            lines.append(
                f'"Available" means with a chance of at least {forecast_sentences.confidence_text(confidence)}.'
            )
        return "\n".join(lines)


class AvailsResult(_Result[AvailsResponse]):
    """What is sold and what is left of a plan's supply, as `avails` returns it."""

    def export(self, path: str | os.PathLike[str], *, currency: str | None = None) -> None:
        """Write a table or the heat map, as `ctl avails --output` does. The format follows the extension."""
        self._response.write(Path(path), currency)

    def __repr__(self) -> str:
        return totals_sentence(self._response.answer)


class BacktestResult(_Result[BacktestResponse]):
    """What a plan promised and what it then delivered, as `backtest` returns it."""

    def write_page(self, path: str | os.PathLike[str], *, currency: str | None = None) -> None:
        """Write the HTML page, as `ctl backtest --output` does."""
        from slotwise.reporting.backtest.page import write_backtest_page

        write_backtest_page(self._response.answer, Path(path), currency)

    def __repr__(self) -> str:
        return outcome_sentence(self._response.answer)


class ReplayResult(_Result[ReplayResponse]):
    """What past enquiries would have sold and delivered, as `replay` returns it."""

    def write_page(self, path: str | os.PathLike[str], *, currency: str | None = None) -> None:
        """Write the HTML page, as `ctl replay --output` does."""
        from slotwise.reporting.replay.page import write_replay_page

        write_replay_page(self._response.answer, Path(path), currency)

    def __repr__(self) -> str:
        return replay_sentences.outcome_sentence(self._response.answer)


def report_of(result: object, field: str = "plan") -> Report:
    """The report of what a user passed as a plan, in the argument called `field`."""
    if not isinstance(result, Result):
        cause = f"the plan must be a result of solve, replan or score, but it is a {type(result).__name__}"
        raise InputError(cause, Code.INVALID, field=field)
    return result._report
