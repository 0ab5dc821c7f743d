"""The stored form of a `SolveInput` and of an `Outcome`: JSON parameters and named arrays.

Every stored field and array is named here. A field that is added to the model must be added here too, and the round
trip in the tests fails until it is.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any, Literal

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.outcome import Outcome
from slotwise.algorithms.scheduling.sales.offers import QuoteTask
from slotwise.arrays import Arrays, pair_keys
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.audience import Measure
from slotwise.model.book import Book
from slotwise.model.brief import EarlierPlan, Flight, PlanningBrief
from slotwise.model.checks.conflicts import without_conflicts
from slotwise.model.contracts import Carried, Contracts
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Demands
from slotwise.model.inventory import Scope
from slotwise.model.play_log import PlayLog
from slotwise.model.readings import Reading
from slotwise.model.regret import Rules
from slotwise.model.terms import Conditions, Points, Terms
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.rounds.work import nested, within
from slotwise.runs.jobs import JobInput
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.records import Record, StoredFields

MET_DEMANDS = "met"
"""An array that a plan's result may have. It spares a quote working out the whole plan's delivery again."""
_PLAYED = ("days", "billboard", "advertiser", "start", "share", "covered", "is_daily")
"""The arrays of a play log."""
_NO_POSITIONS = np.zeros(0, np.int32)
"""Format 1 has no loops, and stores no positions."""


class StoredOptions(StoredFields):
    seed: int
    epsilon: float
    exchange: Literal["zone", "whole"]
    effort: float
    time_limit: float | None


class StoredRules(StoredFields):
    gamma: float
    excess_weight: float
    zone_payment: Literal["whole", "prorated"]
    confidence: float = Rules.confidence


class StoredTerms(StoredFields):
    start_date: date | None
    end_date: date | None
    days: tuple[int, ...]
    hours: tuple[tuple[int, int], ...]
    exclude_billboards: tuple[str, ...]
    require: Conditions
    exclude: Conditions
    near: Points = ()
    not_near: Points = ()
    within: float = Terms.within
    separation: str | None = None
    pacing: Literal["even", "any"] | None = None
    min_screens: int = 0
    hold_until: date | None = None
    cancelled_from: datetime | None = None
    screens: tuple[str, ...] = ()
    client: str | None = None
    agency: str | None = None
    salesperson: str | None = None


class StoredContracts(StoredFields):
    terms: dict[int, StoredTerms]
    scopes: tuple[Scope, ...]
    share_audience: float
    since: date


class StoredFlight(StoredFields):
    as_of: int
    played_billboard_ids: tuple[str, ...] = ()
    played_advertiser_ids: tuple[str, ...] = ()
    played_reading: Reading | None = None


class StoredQuote(StoredFields):
    advertisers: tuple[int, ...]
    has_moved_on: bool
    variant_of: tuple[int, ...]


class PlanParameters(Record):
    """Everything in a `SolveInput` that is not an array or the dataset."""

    dataset: str | None
    algorithm: str
    options: StoredOptions
    from_run: str | None
    newcomers: int = 0
    """Unused. Records of format 1 have it."""
    quote: StoredQuote | None = None
    rules: StoredRules
    advertiser_ids: tuple[str, ...]
    terms: dict[int, StoredTerms]
    """By advertiser, for those that have any."""
    scopes: tuple[Scope, ...] = ()
    share_audience: float = 0.0
    """Plans of formats 1 to 3 met a share of voice by its positions alone, and are still reported so."""
    departed: tuple[str, ...]
    vanished: tuple[tuple[str, str], ...]
    separation_distance: float | None = None
    flight: StoredFlight | None = None
    lapsed: tuple[tuple[str, date], ...] = ()
    contracts: StoredContracts | None = None
    repair_days: int | None = None
    label: str | None = None
    in_sweep: bool = False
    in_demo: bool = False
    readings: tuple[Reading, ...] = ()


def pack_input(given: SolveInput) -> tuple[dict[str, Any], Arrays]:
    """A request's parameters and arrays. Stakes are left out, because they follow from the payments and rules."""
    brief, book, earlier = given.brief, given.brief.book, given.brief.earlier
    flight, flight_arrays = pack_flight(brief.flight) if brief.flight else (None, {})
    contracts, contract_arrays = _pack_contracts(brief.contracts) if brief.contracts else (None, {})
    parameters = PlanParameters(
        dataset=given.dataset_name,
        algorithm=given.algorithm,
        options=StoredOptions.of(given.options),
        from_run=given.from_run,
        quote=StoredQuote.of(given.quote) if given.quote else None,
        rules=StoredRules.of(brief.rules),
        advertiser_ids=book.ids,
        terms=_pack_terms(book),
        scopes=book.demands.scopes,
        share_audience=book.demands.share_audience,
        departed=earlier.departed if earlier else (),
        vanished=earlier.vanished if earlier else (),
        separation_distance=brief.separation_distance,
        flight=flight,
        lapsed=brief.lapsed,
        contracts=contracts,
        repair_days=given.repair_days,
        label=given.label,
        in_sweep=given.in_sweep,
        in_demo=given.in_demo,
        readings=given.readings,
    )
    arrays: Arrays = {
        **_pack_book(book),
        "outages/whole_billboards": brief.outages.whole_billboards,
        "outages/billboard": brief.outages.billboard,
        "outages/start": brief.outages.start,
        "outages/position": brief.outages.position,
        **brief.locked.arrays("locked"),
        **flight_arrays,
        **contract_arrays,
    }
    if brief.start is not None:
        arrays |= brief.start.arrays("start")
    if earlier:
        arrays |= {
            "earlier/promised": earlier.promised,
            "earlier/changed": earlier.changed,
            "earlier/disturbed": earlier.disturbed,
            "earlier/freed": earlier.freed,
            "earlier/already_short": np.array(earlier.already_short, np.int64),
            **earlier.allocation.arrays("held"),
        }
    return parameters.model_dump(mode="json"), arrays


def unpack_input(job_input: JobInput) -> SolveInput:
    """What a run was submitted with, on the dataset that it pinned."""
    assert job_input.artifact, "a solve or a quote always pins a dataset"
    return unpack_on(open_artifact(job_input.store, job_input.artifact), job_input.parameters, job_input.arrays)


def unpack_on(dataset: Dataset, stored: Mapping[str, Any], arrays: Arrays) -> SolveInput:
    """What `pack_input` was given, on this dataset."""
    parameters = PlanParameters.model_validate(stored)
    if parameters.format == 1:
        parameters, arrays = _from_format_1(parameters, arrays, dataset.audience.measure)
    earlier = None
    if "earlier/promised" in arrays:
        earlier = EarlierPlan(
            allocation=Allocation.of_arrays("held", arrays),
            departed=parameters.departed,
            vanished=parameters.vanished,
            promised=arrays["earlier/promised"],
            changed=arrays["earlier/changed"],
            disturbed=arrays["earlier/disturbed"],
            freed=arrays.get("earlier/freed", np.zeros_like(arrays["earlier/disturbed"])),
            already_short=tuple(map(int, arrays.get("earlier/already_short", ()))),
        )
    book = _unpack_book(parameters.advertiser_ids, parameters, arrays)
    if lapsed := dict(parameters.lapsed):
        # Formats 2 and 3 kept a lapsed option that had aired without its last day.
        named = zip(book.ids, book.terms, strict=True)
        terms = tuple(replace(one, hold_until=lapsed.get(name, one.hold_until)) for name, one in named)
        book = replace(book, terms=terms)
    brief = PlanningBrief(
        book=book,
        rules=Rules(**dict(parameters.rules)),
        locked=Allocation.of_arrays("locked", arrays),
        outages=Outages(
            arrays["outages/whole_billboards"],
            arrays["outages/billboard"],
            arrays["outages/start"],
            arrays.get("outages/position", _NO_POSITIONS),
        ),
        start=Allocation.of_arrays("start", arrays) if "start/owner" in arrays else None,
        earlier=earlier,
        separation_distance=parameters.separation_distance,
        flight=unpack_flight(parameters.flight, arrays, dataset) if parameters.flight else None,
        lapsed=parameters.lapsed,
        contracts=_unpack_contracts(book.ids, parameters.contracts, arrays) if parameters.contracts else None,
    )
    options = Options(**dict(parameters.options))
    return SolveInput(
        dataset=dataset,
        dataset_name=parameters.dataset,
        brief=brief,
        algorithm=parameters.algorithm,
        options=options,
        from_run=parameters.from_run,
        quote=QuoteTask(**dict(parameters.quote)) if parameters.quote else None,
        repair_days=parameters.repair_days,
        label=parameters.label,
        in_sweep=parameters.in_sweep,
        in_demo=parameters.in_demo,
        readings=parameters.readings,
    )


def unpack_outcome(arrays: Arrays, given: SolveInput) -> Outcome:
    """A run's result. Formats 1 and 2 have no `released` beside an allocation, or have each zone's owners instead."""
    if "allocation/owner" in arrays:
        return Outcome.of({"released": np.zeros(0, np.int32)} | arrays)
    dataset, brief = given.dataset, given.brief
    owners = [arrays[f"owner/{zone}"] for zone in range(len(arrays["bounds"]))]
    allocation = Allocation.of_owners(dataset.audience, owners).completed_by(brief.locked)
    if brief.earlier:
        # Owners cover only the slots that reach somebody. The others stayed with whoever held them.
        held = brief.earlier.allocation
        reaching_nobody = held.rows(~np.isin(pair_keys(held.billboard, held.start), dataset.audience.keys()))
        allocation = allocation.completed_by(without_conflicts(dataset.inventory, brief, reaching_nobody))
    zone, advertiser = arrays["impossible"].T
    impossible = brief.book.demands.row_at(advertiser, zone)
    return Outcome.of(arrays | allocation.sorted_by_owner().arrays("allocation") | {"impossible": impossible})


def _unpack_book(ids: tuple[str, ...], parameters: PlanParameters | StoredContracts, arrays: Arrays) -> Book:
    terms = {who: Terms(**dict(stored)) for who, stored in parameters.terms.items()}
    demands = Demands(
        advertiser=arrays["demands/advertiser"],
        scope=arrays["demands/scope"],
        goal=arrays["demands/goal"],
        amount=arrays["demands/amount"],
        stake=np.zeros(len(arrays["demands/amount"])),
        scopes=parameters.scopes,
        share_audience=parameters.share_audience,
        weight=arrays.get("demands/weight", np.zeros(0)),
        is_closed=arrays.get("demands/is_closed", np.zeros(0, np.bool_)),
    )
    return Book(
        ids=ids,
        payment=arrays["advertisers/payment"],
        guaranteed=arrays["advertisers/guaranteed"],
        terms=tuple(terms.get(number, Terms()) for number in range(len(ids))),
        demands=demands,
    )


def _pack_terms(book: Book) -> dict[int, StoredTerms]:
    return {number: StoredTerms.of(terms) for number, terms in enumerate(book.terms) if terms != Terms()}


def _pack_book(book: Book) -> Arrays:
    by_advertiser: Arrays = {"advertisers/payment": book.payment, "advertisers/guaranteed": book.guaranteed}
    return by_advertiser | _pack_demands(book.demands)


def _pack_demands(demands: Demands) -> Arrays:
    return {
        "demands/advertiser": demands.advertiser,
        "demands/scope": demands.scope,
        "demands/goal": demands.goal,
        "demands/amount": demands.amount,
        "demands/weight": demands.weight,
        "demands/is_closed": demands.is_closed,
    }


def _pack_contracts(contracts: Contracts) -> tuple[StoredContracts, Arrays]:
    book, carried = contracts.book, contracts.carried
    figures: Arrays = {
        "delivered": carried.delivered,
        "billed": carried.billed,
        "earlier_part": contracts.earlier_part,
        "part": contracts.part,
        "arrears": contracts.arrears,
    }
    stored = StoredContracts(
        terms=_pack_terms(book),
        scopes=book.demands.scopes,
        share_audience=book.demands.share_audience,
        since=carried.since,
    )
    return stored, nested("contracts", _pack_book(book) | figures)


def _unpack_contracts(ids: tuple[str, ...], stored: StoredContracts, arrays: Arrays) -> Contracts:
    own = within("contracts", arrays)
    return Contracts(
        book=_unpack_book(ids, stored, own),
        carried=Carried(stored.since, own["delivered"], own["billed"]),
        earlier_part=own["earlier_part"],
        part=own["part"],
        arrears=own["arrears"],
    )


def pack_flight(flight: Flight) -> tuple[StoredFlight, Arrays]:
    stored, arrays = StoredFlight(as_of=flight.as_of), flight.aired.arrays("aired")
    if flight.forecast_to_date is not None:
        arrays["flight/forecast_to_date"] = flight.forecast_to_date
    if log := flight.played:
        names = {"played_billboard_ids": log.billboard_ids, "played_advertiser_ids": log.advertiser_ids}
        stored = stored.model_copy(update=names | {"played_reading": log.reading})
        arrays |= {f"played/{name}": getattr(log, name) for name in _PLAYED}
    return stored, arrays


def unpack_flight(stored: StoredFlight, arrays: Arrays, dataset: Dataset) -> Flight:
    played = None
    if "played/days" in arrays:
        names = {"billboard_ids": stored.played_billboard_ids, "advertiser_ids": stored.played_advertiser_ids}
        if "played/covered" not in arrays:
            # Before format 4, a log covers every screen on its days.
            names["billboard_ids"] = tuple(dict.fromkeys(names["billboard_ids"] + dataset.inventory.billboards.ids))
            shape = len(names["billboard_ids"]), len(arrays["played/days"])
            arrays = arrays | {"played/covered": np.ones(shape, np.bool_)}
        columns = {name: arrays[f"played/{name}"] for name in _PLAYED if f"played/{name}" in arrays}
        played = PlayLog(**names, **columns, reading=stored.played_reading)  # type: ignore[arg-type]
    return Flight(stored.as_of, Allocation.of_arrays("aired", arrays), played, arrays.get("flight/forecast_to_date"))


def _from_format_1(parameters: PlanParameters, arrays: Arrays, measure: Measure) -> tuple[PlanParameters, Arrays]:
    """Format 1 has demands and promises as grids of advertisers by zones, and every goal is the dataset's measure."""
    demands = Demands.from_grid(arrays["advertisers/demand"], measure)
    arrays = arrays | _pack_demands(demands)
    if "baseline/promised" in arrays:
        arrays["earlier/promised"] = arrays["baseline/promised"][demands.advertiser, demands.first_zone]
        arrays["earlier/changed"] = arrays["baseline/changed"][demands.advertiser, demands.first_zone]
        arrays["earlier/disturbed"] = arrays["baseline/disturbed"]
    return parameters.model_copy(update={"scopes": demands.scopes}), arrays
