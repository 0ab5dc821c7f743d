import dataclasses
from datetime import date, datetime

import numpy as np
import pytest
from pydantic import ValidationError

from slotwise.algorithms.options import Options
from slotwise.algorithms.outcome import Outcome
from slotwise.algorithms.scheduling.sales.offers import QuoteTask
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.brief import EarlierPlan, Flight, PlanningBrief
from slotwise.model.contracts import Carried, Contracts
from slotwise.model.demands import Demands
from slotwise.model.play_log import PlayLog
from slotwise.model.readings import ColumnReading, Reading
from slotwise.model.regret import Rules
from slotwise.model.terms import Terms
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.solve_job import submit_solve
from slotwise.planning.jobs.stored_format import StoredTerms, unpack_input, unpack_outcome
from tests.support.towns import busy_town, save_dataset


def allocation(first):
    return Allocation(np.array([first], np.int32), np.array([3600 * first]), *np.array([[1], [2]], np.int32))


def full_input(dataset):
    terms = Terms(date(2024, 11, 1), date(2024, 11, 2), days=(0,), hours=((60, 120),), exclude_billboards=("N1",))
    terms = dataclasses.replace(terms, require=(("a", "b"),), exclude=(("c", "d"),))
    places = {"near": ((1.0, 2.0),), "not_near": ((3.0, 4.0),), "within": 20.0}
    terms = dataclasses.replace(terms, **places, separation="banks", pacing="even", min_screens=2)
    terms = dataclasses.replace(terms, hold_until=date(2024, 10, 20), cancelled_from=datetime(2024, 11, 2, 6))
    terms = dataclasses.replace(terms, screens=("N2",), client="Bank", agency="Media", salesperson="Sales")
    advertiser, scope, goal = np.array([[0, 1], [1, 0], [0, 1]], np.int32)
    demands = Demands(advertiser, scope, goal, np.array([2.5, 4.0]), np.zeros(2), ((0,), (0, 1)))
    demands = dataclasses.replace(
        demands, weight=np.array([1.0, 2.0]), is_closed=np.array([True, False]), share_audience=0.97
    )
    book = Book(("a", "b"), np.array([7.0, 9.0]), np.array([True, False]), (Terms(), terms), demands)
    flags = np.array([[True, False], [False, True], [True, True], [False, True]])
    earlier = EarlierPlan(allocation(3), ("gone",), (("X@07:00", "a"),), *flags, already_short=flags[0])
    outages = Outages(np.array([2], np.int32), np.array([1], np.int32), np.array([7200]), np.array([3], np.int32))
    index, one = np.zeros(1, np.int32), np.ones(1)
    log = PlayLog(
        np.array([20_000]), ("N1",), ("a",), index, index, np.array([3600]), one / 2, np.ones((1, 1), np.bool_)
    )
    log = dataclasses.replace(log, is_daily=one > 0, reading=Reading(table="plays", files=["l.csv"], columns=[]))
    flight = Flight(7200, allocation(1), log, np.array([1.0, 2.0]))
    brief = PlanningBrief(
        book, Rules(0.25, 0.5, "prorated", 0.8), allocation(1), outages, allocation(2), earlier, 50.0, flight
    )
    figures = np.arange(10.0).reshape(5, 2)
    contracts = Contracts(book, Carried(date(2024, 10, 1), *figures[:2]), *figures[2:])
    brief = dataclasses.replace(brief, lapsed=(("late", date(2024, 10, 1)),), contracts=contracts)
    options = Options(3, 0.2, "whole", 2.0, 9.0)
    columns = [ColumnReading(column="Cost (£k)", role="payment", qualifiers=["thousands", "£"])]
    readings = (Reading(table="advertisers", files=["a.csv"], columns=columns, totals={"payments": 5.0}),)
    quote = QuoteTask((1,), True, (0,))
    return SolveInput(dataset, "town", brief, "rae", options, "0123456789ab", quote, 7, "June", True, True, readings)


def fields_at_their_defaults(value):
    for field in dataclasses.fields(value):
        inner = getattr(value, field.name)
        default = field.default_factory() if callable(field.default_factory) else field.default
        if repr(inner) == repr(default):
            yield f"{type(value).__name__}.{field.name}"
        elif dataclasses.is_dataclass(inner) and field.name != "dataset":
            yield from fields_at_their_defaults(inner)


def test_every_field_of_a_request_comes_back(runs):
    dataset = busy_town()
    given = full_input(dataset)
    # A new field with a default fails here, until the sample sets it. The comparison below then needs it stored.
    assert [*fields_at_their_defaults(given), *fields_at_their_defaults(given.brief.book.terms[1])] == []
    run_id = submit_solve(runs, given, save_dataset(runs.store, "town", dataset).artifact)
    np.testing.assert_equal(dataclasses.asdict(unpack_input(runs.job_input(run_id))), dataclasses.asdict(given))


def test_every_field_of_an_outcome_comes_back():
    outcome = Outcome(allocation(1), np.array([2.5]), (1,), (0,), np.zeros(1, np.int32), np.array([3.5]))
    assert list(fields_at_their_defaults(outcome)) == []
    back = unpack_outcome(outcome.arrays(), full_input(busy_town()))
    np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(outcome))


def test_a_field_that_the_format_does_not_name_is_not_lost_silently():
    wider = dataclasses.make_dataclass("Wider", [("colour", str, "red")], bases=(Terms,), frozen=True)
    with pytest.raises(ValidationError, match="colour"):
        StoredTerms.of(wider())
