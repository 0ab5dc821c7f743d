"""What each algorithm supports, and where its code is. Reading this loads no algorithm."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass

from slotwise.algorithms.options import Options
from slotwise.errors import Code, InputError
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.separation import NO_GROUP, separation_groups
from slotwise.model.dataset import Dataset
from slotwise.wording import listed


class Feature(enum.Enum):
    """Something beyond the paper's problem that not every algorithm can honour. The value completes "It can ...".

    Terms, locks, outages and priorities are not features, because every algorithm is given them and must obey them.
    """

    START = "start from an allocation"
    EARLIER_PLAN = "start from an earlier plan"
    WIDE_SCOPE = "plan a demand that spans several zones"
    OWN_GOAL = "plan a demand whose goal is not the dataset's measure"
    LOOPS = "sell the positions of a loop"
    SEPARATION = "keep a separation between campaigns"
    EVEN_PACING = "keep even pacing"
    MIN_SCREENS = "keep min_screens"
    FORECAST = "plan for the expected regret on a forecast"
    IN_FLIGHT = "plan a month that has begun"
    CANCELLATION = "bill a campaign that is cancelled (cancelled_from)"
    OPTIONS = "hold inventory for an option (hold_until)"


def _loaders(package: str, *names: str) -> tuple[str, ...]:
    return tuple(f"{__package__}.{package}.kernel_loading:load_{name}" for name in names)


SCHEDULER_KERNELS = _loaders("scheduling", "steadying", "filling", "trimming", "shares")
"""The longest to compile come first, here and below, so that the cores finish together."""
_AUCTION_KERNELS = _loaders("scheduling", "auction")


@dataclass(frozen=True)
class Declaration:
    """One algorithm. Its code is named as `module:name`, within `slotwise.algorithms`."""

    solver: str
    """Called with a `Problem` and `Options`, and returns `Work` whose outcome is a `Solution`."""
    options: tuple[str, ...] = ()
    """The fields of `Options` that can change its plan, apart from the seed, which every algorithm is given."""
    features: tuple[Feature, ...] = ()
    kernel_loaders: tuple[str, ...] = ()
    """The functions that load its kernels, as `slotwise.compilation.loaders` takes them."""
    takes_sparse_zones: bool = True
    """Whether a zone's problem may leave out the advertisers that have nothing to do with it."""


BUILT_IN = {
    "random": Declaration("paper.baselines:at_random", kernel_loaders=_loaders("paper", "baselines")),
    "topk": Declaration("paper.baselines:top_k", kernel_loaders=_loaders("paper", "baselines")),
    "bg": Declaration("paper.bg:algorithm", kernel_loaders=_loaders("paper", "best_first")),
    "rg": Declaration("paper.rg:algorithm", ("epsilon",), kernel_loaders=_loaders("paper", "sampling")),
    "rsg": Declaration("paper.rsg:SynchronousGreedy", ("epsilon",), kernel_loaders=_loaders("paper", "sampling")),
    "rae": Declaration(
        "paper.rae:AdvertiserExchange",
        ("epsilon", "exchange"),
        kernel_loaders=_loaders("paper", "exchanges", "sampling"),
    ),
    "search": Declaration(
        "search.rounds:Search",
        ("effort", "time_limit"),
        tuple(Feature),
        kernel_loaders=(*_loaders("search", "annealing", "bounds"), *_loaders("paper", "best_first")),
    ),
}
"""In the paper's order. No plug-in can take one of these names."""

PLUG_IN = Declaration("plugin:PlugIn", ("epsilon", "exchange", "effort", "time_limit"), takes_sparse_zones=False)
"""Every plug-in. It may read any option, and supports no feature."""


_OF_BUILT_IN = [loader for one in reversed(BUILT_IN.values()) for loader in one.kernel_loaders]
ALL_KERNELS = tuple(dict.fromkeys([*SCHEDULER_KERNELS, *_AUCTION_KERNELS, *_OF_BUILT_IN]))
"""The loaders of every algorithm, the scheduler's first."""


def declaration_of(algorithm: str) -> Declaration:
    return BUILT_IN.get(algorithm, PLUG_IN)


def scheduler_kernels(dataset: Dataset, brief: PlanningBrief) -> tuple[str, ...]:
    """The loaders of the kernels that the scheduler is likely to call. Any others are loaded when they are called."""
    if dataset.is_uncertain:
        return SCHEDULER_KERNELS
    has_auction = not brief.earlier and any(group.goal == "reach" for group in brief.book.demands.groups)
    annealing = () if dataset.inventory.billboards.have_loops else BUILT_IN["search"].kernel_loaders
    return (*SCHEDULER_KERNELS, *(_AUCTION_KERNELS if has_auction else ()), *annealing)


def features_needed(dataset: Dataset, brief: PlanningBrief) -> list[Feature]:
    """What an algorithm must support to plan this brief on this dataset."""
    book, groups = brief.book, brief.book.demands.groups
    needed = {
        Feature.START: brief.start is not None,
        Feature.EARLIER_PLAN: brief.earlier is not None,
        Feature.IN_FLIGHT: brief.flight is not None,
        Feature.FORECAST: dataset.is_uncertain,
        Feature.WIDE_SCOPE: any(len(group.scope) > 1 for group in groups),
        Feature.OWN_GOAL: any(group.goal != dataset.audience.measure for group in groups),
        Feature.LOOPS: dataset.inventory.billboards.have_loops,
        Feature.SEPARATION: (separation_groups(book) != NO_GROUP).any(),
        Feature.EVEN_PACING: book.evenly_paced().any(),
        Feature.MIN_SCREENS: any(terms.min_screens > 1 for terms in book.terms),
        Feature.CANCELLATION: book.cancelled().any(),
        Feature.OPTIONS: book.options().any(),
    }
    return [feature for feature, is_needed in needed.items() if is_needed]


def check_support(algorithm: str, needed: Iterable[Feature]) -> None:
    """Refuse, by name, the first feature that the algorithm does not support."""
    for feature in needed:
        if feature not in declaration_of(algorithm).features:
            able = [name for name, declared in BUILT_IN.items() if feature in declared.features]
            message = f"only {listed(able)} can {feature.value}, and {algorithm} cannot"
            raise InputError(message, Code.UNSUPPORTED, field="algorithm")


def unused_options(algorithm: str, options: Options) -> list[str]:
    """The options that are not at their defaults, but make no difference to this algorithm."""
    used, defaults = ("seed", *declaration_of(algorithm).options), vars(Options())
    return [name for name, value in vars(options).items() if value != defaults[name] and name not in used]


def users_of(option_name: str) -> list[str]:
    """The built-in algorithms to which an option makes a difference."""
    return [name for name, declared in BUILT_IN.items() if option_name in declared.options]
