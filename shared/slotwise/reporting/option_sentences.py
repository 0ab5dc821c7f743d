"""What a report says of options: campaigns that hold inventory, and have not signed."""

from slotwise.reporting.advertiser_figures import AdvertiserFigures
from slotwise.reporting.quotes import Contender
from slotwise.reporting.report import Report
from slotwise.reporting.shortfalls.reasons import Reason
from slotwise.wording import counted, listed, number


def priority_text(advertiser: AdvertiserFigures | Contender) -> str:
    return f"option until {advertiser.hold_until}" if advertiser.hold_until else advertiser.priority


def option_sentences(report: Report) -> list[str]:
    """Which options have lapsed, how much of the billing is not signed, and which options are short."""
    said = []
    if len(lapsed := report.plan.brief.lapsed) == 1:
        said.append("The option of {} lapsed after {}, and holds nothing any more.".format(*lapsed[0]))
    elif lapsed:
        names = listed([f"{name} (after {day})" for name, day in lapsed])
        said.append(f"The options of {names} lapsed, and hold nothing any more.")
    if options := [one for one in report.advertisers if one.hold_until]:
        billed, whole = number(sum(one.billed for one in options)), number(report.totals.billed)
        which = counted(len(options), "option that is", "options that are")
        said.append(f"Of the billing of {whole}, {billed} comes from {which} not signed.")
    if outbid := [one.advertiser_id for one in options if Reason.OUT_OF_SUPPLY in one.zones_by_reason()]:
        said.append(
            f"Options that are short because signed campaigns come first, or supply has run out: {listed(outbid)}."
        )
    return said
