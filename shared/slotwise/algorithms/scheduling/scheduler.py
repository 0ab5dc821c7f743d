"""The scheduler, assembled: plan each market, anneal the plans where that helps, and prove the last bounds."""

from dataclasses import replace

from slotwise.algorithms.declarations import scheduler_kernels
from slotwise.algorithms.options import Options
from slotwise.algorithms.outcome import Outcome
from slotwise.algorithms.routing import is_of_whole_slots
from slotwise.algorithms.scheduling.annealing import open_annealing
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.market_cells import allocation_of
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.rounds import MarketRounds
from slotwise.algorithms.scheduling.tasks import MarketWork
from slotwise.arrays import Arrays
from slotwise.compilation.loaders import load_kernels
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.rounds.batches import unpacked
from slotwise.rounds.composition import Chain, Converted
from slotwise.rounds.work import Work


def open_scheduler(
    dataset: Dataset, brief: PlanningBrief, options: Options, parameters: SchedulingParameters | None = None
) -> Work[Outcome]:
    """The stages hand on what is known of each market. Planning again anneals nothing, since little is to move."""
    parameters = parameters or SchedulingParameters()
    if is_of_whole_slots(dataset, brief):
        parameters = replace(parameters, longest_empty_gap=0)
    builder = MarketBuilder(dataset, brief, parameters)
    load_kernels(scheduler_kernels(dataset, brief))

    def prove(known: Arrays, seconds: float) -> Work[Outcome]:
        proving = MarketRounds(builder, options.after(seconds), [MarketWork.PROOF], known)
        return Converted(proving, lambda proved: _outcome(builder, proved))

    def anneal_and_prove(known: Arrays, seconds: float) -> Work[Outcome]:
        annealing = open_annealing(builder, known, options.after(seconds, parameters.annealing_time_share))
        return Chain(annealing, lambda annealed, more: prove(annealed, seconds + more))

    if brief.earlier:
        return Chain(MarketRounds(builder, options, [MarketWork.REPLAN, MarketWork.BOUND]), prove)
    return Chain(MarketRounds(builder, options, [MarketWork.CUTS]), anneal_and_prove)


def _outcome(builder: MarketBuilder, proved: Arrays) -> Outcome:
    flight = builder.brief.flight
    known = [unpacked(proved, number) for number in range(len(builder.zone_groups))]
    parts = [flight.aired.sorted_by_owner() if flight else Allocation()]
    parts += [allocation_of(builder.market(number), one["owner"]) for number, one in enumerate(known)]
    filled = [part for part in parts if len(part)]
    proven_bounds, bounded_with = builder.by_zone([float(one["bound"]) for one in known])
    priority_bounds, _ = builder.by_zone([float(one.get("priority_bound", 0.0)) for one in known])
    return Outcome(
        allocation=builder.original(filled[0] if len(filled) == 1 else Allocation.merged(parts)),
        proven_bounds=proven_bounds,
        impossible=tuple(int(row) for one in known for row in one.get("impossible", ())),
        bounded_with=bounded_with,
        priority_bounds=priority_bounds,
    )
