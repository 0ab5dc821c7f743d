"""The stored form of a scenario and of a solution: JSON parameters, and named arrays."""

from dataclasses import fields
from typing import Any

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Solution
from slotwise.arrays import Arrays
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.brief import EarlierPlan, PlanningBrief
from slotwise.model.regret import Rules
from slotwise.model.terms import Terms
from slotwise.storage.records import Record


class PlanParameters(Record):
    """What a solve or a quote was asked, apart from its arrays."""

    dataset: str
    algorithm: str
    options: Options
    from_run: str | None
    rules: Rules
    advertiser_ids: tuple[str, ...]
    terms: dict[int, Terms]
    """By advertiser, for those that have any."""
    departed: tuple[str, ...]
    vanished: tuple[tuple[str, str], ...]


def pack_brief(
    brief: PlanningBrief, dataset: str, algorithm: str, options: Options, from_run: str | None
) -> tuple[dict[str, Any], Arrays]:
    advertisers, baseline = brief.advertisers, brief.baseline
    parameters = PlanParameters(
        dataset=dataset,
        algorithm=algorithm,
        options=options,
        from_run=from_run,
        rules=brief.rules,
        advertiser_ids=advertisers.ids,
        terms={number: terms for number, terms in enumerate(advertisers.terms) if terms != Terms()},
        departed=baseline.departed if baseline else (),
        vanished=baseline.vanished if baseline else (),
    )
    parts: dict[str, Any] = {
        "advertisers": advertisers,
        "locked": brief.locked,
        "outages": brief.outages,
        "start": brief.start,
        "baseline": baseline,
        "held": baseline.held if baseline else None,
    }
    arrays = {
        f"{name}/{field.name}": value
        for name, part in parts.items()
        if part is not None
        for field in fields(part)
        if isinstance(value := getattr(part, field.name), np.ndarray)
    }
    return parameters.model_dump(mode="json"), arrays


def unpack_brief(stored: dict[str, Any], arrays: Arrays) -> tuple[PlanParameters, PlanningBrief]:
    parameters = PlanParameters.model_validate(stored)
    parts: dict[str, dict[str, Any]] = {}
    for key, array in arrays.items():
        part, _, name = key.partition("/")
        parts.setdefault(part, {})[name] = array
    ids = parameters.advertiser_ids
    terms = tuple(parameters.terms.get(number, Terms()) for number in range(len(ids)))
    baseline = None
    if "baseline" in parts:
        baseline = EarlierPlan(
            Allocation(**parts["held"]), parameters.departed, parameters.vanished, **parts["baseline"]
        )
    return parameters, PlanningBrief(
        Book(ids, terms=terms, **parts["advertisers"]),
        parameters.rules,
        Allocation(**parts["locked"]),
        Outages(**parts["outages"]),
        Allocation(**parts["start"]) if "start" in parts else None,
        baseline,
    )


def pack_solution(solution: Solution) -> Arrays:
    return {
        **{f"owner/{zone}": owner for zone, owner in enumerate(solution.owners)},
        "released": np.array(solution.released, np.int32),
        "bounds": np.array(solution.bounds, np.float64),
        "impossible": np.array(solution.impossible, np.int32).reshape(-1, 2),
    }


def unpack_solution(arrays: Arrays) -> Solution:
    bounds = tuple(arrays["bounds"].tolist())
    return Solution(
        tuple(arrays[f"owner/{zone}"] for zone in range(len(bounds))),
        tuple(arrays["released"].tolist()),
        bounds,
        tuple((zone, advertiser) for zone, advertiser in arrays["impossible"].tolist()),
    )
