"""Running an algorithm from another package, and checking its answer."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution, ZoneProblem
from slotwise.arrays import Arrays, Ints
from slotwise.errors import SlotwiseError
from slotwise.model.allocation import FREE
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round

_FIRST_CALL = "slotwise.first_call"


class PlugIn:
    """Work that calls the plug-in inside a step, because the call may do all the work and return a `Solution`.

    If the call returns `Work` instead, its rounds follow. A plug-in's own bounds are dropped, because the bound in a
    report must be one that Slotwise has proved.
    """

    def __init__(self, name: str, call: Callable[[Problem, Options], Any], problem: Problem, options: Options) -> None:
        self._name = name
        self._call = call
        self._problem = problem
        self._options = options

    def begin(self) -> Round:
        return Round(("all zones",), {_FIRST_CALL: np.ones(1, np.bool_)}, Progress(self._name))

    def step(self, state: Arrays, index: int) -> Arrays:
        if _FIRST_CALL not in state:
            return self._answer.step(state, index)
        if all(hasattr(self._answer, method) for method in ("begin", "step", "merge")):
            return dict(state)
        solution = self._checked(self._answer)
        return {"released": np.array(solution.released, np.int32)} | {
            f"owner{index}": owner for index, owner in enumerate(solution.owners)
        }

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        if _FIRST_CALL not in state:
            stage = self._answer.merge(state, outputs, elapsed)
        elif _FIRST_CALL in outputs[0]:
            stage = self._answer.begin()
        else:
            owners = tuple(outputs[0][f"owner{index}"] for index in range(len(self._problem.zones)))
            stage = Solution(owners, tuple(outputs[0]["released"].tolist()))
        return stage if isinstance(stage, Round) else self._checked(stage)

    @cached_property
    def _answer(self) -> Any:
        return self._call(self._problem, self._options)

    def _checked(self, answer: object) -> Solution:
        zones, ids = self._problem.zones, self._problem.advertiser_ids
        if not isinstance(answer, Solution):
            raise self._refusal(f"a {type(answer).__name__}, not a Solution")
        if len(answer.owners) != len(zones):
            raise self._refusal(f"plans for {len(answer.owners)} zones, not {len(zones)}")
        if not set(answer.released) <= set(range(len(ids))):
            raise self._refusal("released advertisers that do not exist")
        owners = tuple(self._checked_plan(zone, plan) for zone, plan in zip(zones, answer.owners, strict=True))
        return Solution(owners, tuple(sorted({int(advertiser) for advertiser in answer.released})))

    def _checked_plan(self, zone: ZoneProblem, plan: object) -> Ints:
        ids = self._problem.advertiser_ids
        owner = np.asarray(plan)
        where = f"a plan for zone '{zone.name}' that"
        if owner.shape != (zone.slots,) or (zone.slots and owner.dtype.kind not in "iu"):
            raise self._refusal(f"{where} is not one whole number for each of its {zone.slots:,} slots")
        if ((owner < FREE) | (owner >= len(ids))).any():
            raise self._refusal(f"{where} names an advertiser that does not exist")
        owner = owner.astype(np.int32)
        if (owner != zone.locked_plan())[zone.fixed != FREE].any():
            raise self._refusal(f"{where} changes a locked slot or uses an unavailable one")
        chosen = np.where(zone.fixed == FREE, owner, FREE)
        for advertiser in np.unique(chosen[chosen != FREE]):
            if zone.demand[advertiser] == 0:
                raise self._refusal(f"{where} gives slots to '{ids[advertiser]}', who has no demand there")
            if not zone.open_to(advertiser)[chosen == advertiser].all():
                raise self._refusal(f"{where} gives '{ids[advertiser]}' a slot outside its terms")
        return owner

    def _refusal(self, what: str) -> SlotwiseError:
        return SlotwiseError(f"the algorithm '{self._name}' returned {what}")
