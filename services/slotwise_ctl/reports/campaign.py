"""One campaign's own report: in the terminal, or as a file."""

from pathlib import Path

from slotwise.errors import Code, InputError
from slotwise.planning.stored import is_backtest, load_report
from slotwise.reporting.campaign import sentences
from slotwise.reporting.campaign.figures import CampaignReport, advertiser_number, campaign_of
from slotwise.reporting.report import Report
from slotwise.runs.client import Runs
from slotwise_ctl.plan_output import deliver_report
from slotwise_ctl.printing import plain, print_pairs, print_table, say


def load_for_client(runs: Runs, run_id: str) -> Report:
    if is_backtest(runs, run_id):
        raise InputError(
            f"run {run_id} is a back-test, whose plan never aired, so it has nothing for a client. "
            "Give --advertiser a run of `ctl submit`",
            Code.UNSUPPORTED,
            field="advertiser",
        )
    return load_report(runs, run_id)


def deliver_campaign(report: Report, advertiser_id: str, output: Path | None, as_json: bool) -> None:
    campaign = campaign_of(report, advertiser_number(report, advertiser_id))

    def write_page(path: Path) -> None:
        from slotwise.reporting.campaign.page import write_campaign_page

        write_campaign_page(report, advertiser_id, path)

    deliver_report(output, as_json, answer=lambda: campaign, print_text=lambda: _print(campaign), write_page=write_page)


def _print(campaign: CampaignReport) -> None:
    outcome, amount = sentences.outcome_word(campaign), sentences.audience_text
    say(plain(f"{campaign.advertiser_id}: {sentences.stage_title(campaign).lower()}"))
    for sentence in filter(None, (sentences.verdict(campaign), sentences.whole_flight_sentence(campaign))):
        say(plain(sentence))
    say()
    totals = [("Impressions", f"{amount(campaign.impressions)} {outcome}")]
    if campaign.reach:
        totals.append(("People reached", f"{amount(campaign.reach)}, {campaign.frequency:.1f} times each on average"))
    screen_time = ", ".join(filter(None, (f"{campaign.screens:,}", sentences.screen_time_phrase(campaign))))
    print_pairs([*totals, ("Screens", screen_time), *sentences.campaign_facts(campaign)])
    if campaign.zones:
        say()
        columns = sentences.goal_columns(campaign)
        print_table(
            ["area", "counted in", *(column.heading for column in columns)],
            [[row.zone, sentences.GOAL_NAMES[row.goal], *(one.text(row) for one in columns)] for row in campaign.zones],
        )
    if campaign.billboards:
        say()
        times = sentences.time_columns(campaign)
        screens = [
            {"screen": row.billboard_id, "name": row.name, "address": row.address, "area": row.zone}
            | {"first day": str(row.first_day or ""), "last day": str(row.last_day or "")}
            | {f"slots {label}": f"{getattr(row, name):,}" for label, name in times.items()}
            | {"impressions": amount(row.impressions)}
            for row in campaign.billboards
        ]
        filled = [heading for heading in screens[0] if any(row[heading] for row in screens)]
        print_table(filled, [[row[heading] for heading in filled] for row in screens])
