"""A statement in words and as a table of text, for the terminal and the page alike."""

from slotwise.model.contracts import Standing
from slotwise.model.demands import RATE_GOALS
from slotwise.reporting.statement.figures import Statement, StatementGoal, StatementLine
from slotwise.wording import number, percent, shown_audience

TEXT_COLUMNS = ("campaign", "area", "goal", "note")


def title(statement: Statement) -> str:
    first, last = statement.start_date, statement.end_date
    days = f"on {first}" if first == last else f"from {first} to {last}"
    if statement.amount is None:
        return f"{statement.advertisers[0].advertiser_id}: delivery {days}"
    return f"Delivery and billing {days}"


def verdict(statement: Statement) -> str:
    if statement.has_aired:
        stage = "These days have aired."
    else:
        rest = "expected" if statement.is_expected else "planned"
        stage = f"What starts from {statement.as_of} on is {rest}." if statement.as_of else f"All of this is {rest}."
    if statement.amount is None:
        return stage
    amount = " ".join(filter(None, (_money(statement.amount), statement.currency)))
    return f"The amount for these days is {amount}. {stage}"


def notes(statement: Statement) -> list[str]:
    """How to read the table."""
    lines = statement.advertisers
    goals = [goal for line in lines for goal in line.zones]
    applies = {
        "An amount is the price times the part of the goal that these days deliver, until all of it is delivered.": (
            statement.amount is not None
        ),
        "An adjustment is part of the amount: arrears on the period's first day, and the cost or the risk of a "
        "shortfall on a flight's last.": any(line.adjustment for line in lines),
        "What is estimated has aired in hours without a count.": any(goal.estimated for goal in goals),
        "A reach counts the people who are first reached in these days.": any(goal.goal == "reach" for goal in goals),
    }
    return [note for note, is_needed in applies.items() if is_needed]


def table_of(statement: Statement) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each demand. A campaign's first row has its money. Empty columns are left out."""
    rows = []
    for line in statement.advertisers:
        first, *others = [_goal_cells(goal, statement) for goal in line.zones] or [{}]
        rows += [first | _line_cells(line), *others]
    order = ("campaign", "area", "goal", "delivered", "of goal", "aired", "estimated", "impressions")
    headings = [name for name in (*order, "adjustment", "amount", "note") if any(row.get(name) for row in rows)]
    return headings, [[row.get(name, "") for name in headings] for row in rows]


def _line_cells(line: StatementLine) -> dict[str, str]:
    is_live = line.standing is Standing.LIVE
    return {
        "campaign": line.advertiser_id,
        "adjustment": _money(line.adjustment) if line.adjustment else "",
        "amount": "" if line.amount is None else _money(line.amount),
        "note": ("option" if line.is_option else "") if is_live else line.standing.value,
    }


def _goal_cells(goal: StatementGoal, statement: Statement) -> dict[str, str]:
    def text(amount: float) -> str:
        # Some days of a spot in every loop are not a fraction of a spot.
        return percent(amount, goal.demand) if goal.goal in RATE_GOALS else number(shown_audience(amount))

    return {
        "area": goal.zone,
        "goal": goal.goal,
        "delivered": text(goal.delivered),
        "of goal": percent(goal.of_goal, 1),
        "aired": text(goal.delivered_to_date) if statement.as_of and not statement.has_aired else "",
        "estimated": text(goal.estimated) if statement.as_of or goal.estimated else "",
        "impressions": "" if goal.goal == "impressions" else number(shown_audience(goal.impressions)),
    }


def _money(amount: float) -> str:
    return f"{amount:z,.2f}"
