"""The sentences of a report, which the terminal, the page and the workbook share."""

from slotwise.model.allocation import WHOLE_SLOT
from slotwise.model.offers import Priority
from slotwise.model.plan import Plan, Totals
from slotwise.option_names import option
from slotwise.reporting.advertiser_figures import AdvertiserFigures, AdvertiserStatus
from slotwise.reporting.changes import Changes, Moves
from slotwise.reporting.contract_sentences import contract_remarks
from slotwise.reporting.forecast_sentences import at_risk_sentence, confidence_text, expected
from slotwise.reporting.quotes import Contender
from slotwise.reporting.report import Origin, Report
from slotwise.wording import at_most, counted, listed, number, percent, percent_at_most

_ON_KNOWN_AUDIENCE = "for this audience"
_ROUNDING = 1e-9
"""Amounts that differ by less than this share of their size are taken as equal."""
_LATE_FACTOR, _LATE_SECONDS = 1.1, 0.2
"""A time limit counts as kept up to this multiple of it and this much more, which nobody would notice."""
_MOST_FLOWS = 30
"""Among a thousand campaigns on loops, nearly every pair can exchange some positions. This many fit on a screen."""
_MOST_BILLBOARDS = 8
"""This many ids with their counts make about one line."""
_MOST_PROMISES = 4
"""In flight, more broken promises than this are named together. The table of the pace lists every one."""


def is_proven_best(totals: Totals) -> bool:
    return totals.gap <= _ROUNDING * totals.total_regret


def has_priority_gap(totals: Totals) -> bool:
    """Whether a part of the gap could be saved only by serving the guaranteed worse."""
    return totals.gap_given_priorities < totals.gap - _ROUNDING * totals.total_regret


def assumption(report: Report) -> str:
    """What every proof in the report assumes."""
    if report.is_uncertain:
        return "given the forecast"
    return "if the projected days repeat exactly" if report.is_projected else _ON_KNOWN_AUDIENCE


def proof_sentence(report: Report) -> str:
    """How much better any plan could be, and what that assumes."""
    if not report.is_uncertain:
        return gap_sentence(report.totals, assumption(report))
    if is_proven_best(report.totals):
        return "This plan is proven to be the best given the forecast: no plan has less expected regret."
    return gap_sentence(report.totals, "in expectation: the lower bound is a proof given the forecast")


def gap_sentence(totals: Totals, condition: str = _ON_KNOWN_AUDIENCE) -> str:
    if is_proven_best(totals):
        return f"This plan is proven to be the best: no plan has less regret, {condition}."
    sentence = f"No plan can save more than {saving_phrase(totals.gap, totals)}, {condition}."
    if has_priority_gap(totals):
        plans = "that serves the guaranteed as well"
        if totals.gap_given_priorities <= _ROUNDING * totals.total_regret:
            sentence = f"This plan is proven to be the best given the priorities: no plan {plans} has less regret"
        else:
            sentence = f"No plan {plans} can save more than {saving_phrase(totals.gap_given_priorities, totals)}"
        sentence += f", {condition}. One that serves them worse can save at most {saving_phrase(totals.gap, totals)}."
    if totals.total_regret > totals.at_stake * (1 + _ROUNDING):
        sentence += " This plan gives so much away that allocating nothing would have less regret."
    return sentence


def saving_phrase(gap: float, totals: Totals) -> str:
    """A gap, rounded up, as a part of the stake. Excess can make it larger than that, and it is then no part of it."""
    stake = number(totals.at_stake)
    if gap > totals.at_stake * (1 + _ROUNDING):
        return f"{at_most(gap)}, which is more than the {stake} at stake"
    if float(at_most(gap).replace(",", "")) >= totals.at_stake:
        return f"the {stake} at stake"
    return f"{at_most(gap)} of the {stake} at stake ({percent_at_most(gap, totals.at_stake)})"


def period_phrase(report: Report) -> str:
    """What the audience figures count, and over which days."""
    if not report.period:
        return f"{report.measure} over the whole period of the audience model"
    first, last = report.period
    dataset = report.plan.dataset
    how = "" if dataset.inventory.clock and dataset.inventory.clock.calendar else ", folded onto one day"
    if report.is_uncertain:
        return f"expected {report.measure} from {first} to {last} ({counted((last - first).days + 1, 'day')})"
    if report.is_projected:
        source = "movement" if report.knows_people else "counts"
        how = ", projected from the {} of {} to {}".format(source, *dataset.provenance["observed"])
    if dataset.provenance.get("basis") == "times of day":
        return f"{report.measure} of one day, from times without dates"
    if dataset.provenance.get("basis") == "typical week" and not dataset.provenance["observed"]:
        return f"{report.measure} of a typical week, folded onto one day"
    return f"{report.measure} from {first} to {last} ({counted((last - first).days + 1, 'day')}{how})"


def rules_phrase(report: Report) -> str:
    rules = report.rules
    phrase = f"gamma {rules.gamma:g}, excess weight {rules.excess_weight:g}, {rules.zone_payment} zone payment"
    if report.is_uncertain:
        phrase += f", confidence {confidence_text(rules.confidence)}"
    metres = report.plan.brief.separation_distance
    return phrase if metres is None else f"{phrase}, rivals more than {number(metres)} m apart"


def run_phrase(origin: Origin) -> str:
    """A stored run's id, with its label if it has one."""
    return f"Run {origin.run_id} ({origin.label})" if origin.label else f"Run {origin.run_id}"


def origin_sentence(report: Report) -> str:
    """How the plan was made, and under which rules."""
    origin = report.origin
    if origin.algorithm is None:
        return f"An allocation that was made elsewhere, scored with {rules_phrase(report)}."
    start = f"{run_phrase(origin)}, by" if origin.run_id else "By"
    return f"{start} {origin.algorithm} in {origin.solve_seconds:.1f} s, with {rules_phrase(report)}."


def shared_bound_sentences(report: Report) -> list[str]:
    if report.is_final:
        return []
    return [
        f"{listed(shared.zones)} are planned together, and share one lower bound: {number(shared.lower_bound)}."
        for shared in report.shared_bounds
    ]


def bookings_phrase(report: Report) -> str:
    """How many bookings there are, and how long they are on average."""
    clock = report.plan.dataset.inventory.clock
    if not clock or not report.bookings:
        return f"{report.bookings:,}"
    hours = len(report.plan.delivery.holdings.owner) / report.bookings * clock.slot_seconds / 3600
    return f"{report.bookings:,}, of {hours:,.1f} hours on average"


def moves_sentence(changes: Changes, unit: str) -> str:
    """`unit` is the report's."""
    if not (changes.moved_slots or changes.added_slots):
        return "Nothing moved."
    share = percent(changes.moved_slots, changes.earlier_slots)
    earlier = counted(changes.earlier_slots, f"allocated {unit}")
    moved = f"{changes.moved_slots:,} of {earlier} moved or fell away ({share})"
    taken = f"{counted(changes.added_slots, f'free {unit} was', f'free {unit}s were')} taken"
    return f"{moved if changes.moved_slots else f'No allocated {unit} moved'}, and {taken}."


def moved_billboards_sentence(moves: Moves) -> str | None:
    """On which billboards the most changed."""
    most, count = moves.by_billboard(_MOST_BILLBOARDS)
    if not count:
        return None
    names = listed([f"{one.billboard_id} ({one.positions:,})" for one in most], _MOST_BILLBOARDS)
    return f"The changes are on {counted(count, 'billboard')}{': ' if count == len(most) else ', and most on '}{names}."


def changed_bookings_sentence(report: Report) -> str | None:
    """For a plan in flight whose earlier plan had bookings still to come."""
    if not (report.as_of and report.changes and report.changes.remaining_bookings):
        return None
    changed, remaining = report.changes.changed_bookings, report.changes.remaining_bookings
    return f"{changed:,} of {counted(remaining, 'booking')} still to come changed ({percent(changed, remaining)})."


def largest_flows(report: Report) -> tuple[list[tuple[str, str, int]], str | None]:
    """Who gave how much to whom since the earlier plan, and a sentence if the smaller flows are left out."""
    flows = report.moves.flows(_MOST_FLOWS + 1 if report.has_trade_features else None) if report.moves else []
    if report.has_trade_features and len(flows) > _MOST_FLOWS:
        return flows[:_MOST_FLOWS], f"These are the {_MOST_FLOWS} largest flows. The report's JSON has every move."
    return flows, None


def restrictions_phrase(report: Report) -> str | None:
    """The locks and outages that the plan obeys, if there are any."""
    locked = [counted(len(report.plan.brief.locked), f"locked {report.unit}")] if len(report.plan.brief.locked) else []
    unavailable = [counted(count, f"unavailable {noun}") for count, noun in outage_counts(report.plan)]
    return listed(locked + unavailable) or None


def outage_counts(plan: Plan) -> list[tuple[int, str]]:
    """How many billboards, open slots and positions are unavailable, for each of those nouns that has any."""
    outages = plan.brief.outages
    position = outages.position[plan.dataset.inventory.is_open(outages.billboard, outages.start)]
    slots = int((position == WHOLE_SLOT).sum())
    counts = {"billboard": len(outages.whole_billboards), "slot": slots, "position": len(position) - slots}
    return [(count, noun) for noun, count in counts.items() if count]


def _promise_sentences(report: Report) -> list[str]:
    broken = report.changes.broken_promises if report.changes else ()
    proved, unproved = f"keeping it so was proved impossible {assumption(report)}", "no way was found to keep it so"
    causes = [(one, proved if one.proved_impossible else unproved) for one in broken]
    if not report.as_of or len(broken) <= _MOST_PROMISES:
        return [f"{one.advertiser_id} was satisfied in {one.zone} and no longer is: {cause}." for one, cause in causes]
    by_cause: dict[str, list[str]] = {}
    for one, cause in causes:
        by_cause.setdefault(cause, []).append(f"{one.advertiser_id} in {one.zone}")
    return [f"Satisfied before and no longer ({cause}): {listed(names)}." for cause, names in by_cause.items()]


def _overrun_sentence(origin: Origin) -> str | None:
    limit, took = origin.options.get("time_limit"), origin.solve_seconds
    if origin.algorithm != "search" or not limit or not took or took <= _LATE_FACTOR * limit + _LATE_SECONDS:
        return None
    return (
        f"This took {took:.1f} s, though the time limit was {limit:g} s: a first plan and its lower bound are always "
        "made, and a step that has begun is finished."
    )


def remarks(report: Report) -> list[str]:
    """What a planner should know before signing the plan. Of a final account, only what bears on its bills."""
    orders = contract_remarks(report)
    if report.is_final:
        missed = [
            one.advertiser_id for one in report.advertisers if one.priority is Priority.GUARANTEED and one.shortfalls()
        ]
        return [f"Guaranteed, but short: {listed(missed)}.", *orders] if missed else orders
    said = _promise_sentences(report) + orders
    if overrun := _overrun_sentence(report.origin):
        said.append(overrun)
    if report.is_projected:
        said.append(
            "This plan has no margin: its figures hold only if the projected days repeat exactly. "
            f"Ingest with {option('forecast')} to plan for an audience that will differ."
        )
    guaranteed = (one for one in report.advertisers if one.priority is Priority.GUARANTEED and one.status.is_live)
    if unsatisfied := [one.advertiser_id for one in guaranteed if one.status is not AdvertiserStatus.SATISFIED]:
        said.append(f"Guaranteed, but not satisfied: {listed(unsatisfied)}.")
    if at_risk := at_risk_sentence(report):
        said.append(at_risk)
    if few := [
        f"{one.advertiser_id} ({one.screens:,} of {one.min_screens:,})"
        for one in report.advertisers
        if one.lacks_screens()
    ]:
        said.append(f"Shown on fewer screens than min_screens asks: {listed(few)}.")
    withheld = [
        f"{one.advertiser_id} in {zone}"
        for one in report.advertisers
        for zone, shortfall in one.shortfalls()
        if shortfall.withheld
    ]
    if withheld:
        weight = report.rules.excess_weight
        limit = "double" if weight == 1 else f"{number(1 + 1 / weight)} times"
        said.append(
            f"Nothing was given to {listed(withheld)}, though {report.unit}s stand idle there: at an excess weight of "
            f"{weight:g}, giving more than {limit} the demand costs more than giving nothing. "
            "A lower excess weight would fill such demands."
        )
    return said


def headline_figures(report: Report) -> list[tuple[str, float]]:
    totals, (low, high) = report.totals, report.plan.billed_range
    shows_both_gaps = has_priority_gap(totals) and not report.is_final
    return [
        (expected(report, "Billed"), totals.billed),
        *([("Billed, 10th percentile", low), ("Billed, 90th percentile", high)] if report.shows_chances else []),
        ("Payments", totals.payments),
        (expected(report, "Unbilled"), totals.unbilled),
        (expected(report, "Given away"), totals.given_away),
        *([("Options, not signed", totals.option_payments)] if totals.option_payments else []),
        (expected(report, "Total regret"), totals.total_regret),
        (expected(report, "Unsatisfied regret"), totals.unsatisfied_regret),
        (expected(report, "Excessive regret"), totals.excessive_regret),
        (expected(report, "Retained regret"), totals.retained_regret),
        *([] if report.is_final else [("Lower bound", totals.lower_bound), ("Gap", totals.gap)]),
        *([("Gap, given the priorities", totals.gap_given_priorities)] if shows_both_gaps else []),
        ("At stake", totals.at_stake),
        ("Advertisers", totals.advertiser_count),
        ("Satisfied", totals.satisfied_advertisers),
        *([("At risk", report.at_risk_advertisers)] if report.shows_chances else []),
        ("Released", totals.released_advertisers),
        ("Slots allocated", report.allocated_slots),
        *([("Positions allocated", len(report.plan.allocation))] if report.unit == "position" else []),
        *([("Bookings", report.bookings)] if report.has_trade_features else []),
    ]


def priority_text(advertiser: AdvertiserFigures | Contender) -> str:
    return f"option until {advertiser.hold_until}" if advertiser.hold_until else advertiser.priority
