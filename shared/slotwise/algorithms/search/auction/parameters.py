"""Every tuning constant of the auction, with its reason. Judge a change by `make bench ONLY=towns`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AuctionParameters:
    """A *pass* offers every slot once. Sizes in slots are in the mean slot, weighted by own influence."""

    work: float = 4e8
    """For one auction, in bids that are looked at: about a second and a half."""
    work_of_list_entry: float = 3
    """An entry in the list of a slot's trajectory is read this many times in an offer."""
    passes: tuple[int, int] = (6, 100)
    """Prices need a few passes to settle, and gain little from more than a hundred."""
    learning_share: float = 0.25
    """Of the passes. They come before the targets are chosen, to show how much each demand overlaps."""
    noise: float = 0.2
    """The mean share by which a holder's bid is lowered at first, so that slots can move to where they overlap less."""
    passes_for_noise: int = 60
    """With fewer passes there is less noise, because there is no time to undo it."""
    stiffness: float = 0.03
    """A bid rises by this share for each slot that the demand lacks: little, so that overlap decides between bids."""
    closing_stiffness: tuple[float, ...] = (0.08, 0.3)
    """In the last passes, which bring every target to within about a slot of its demand."""
    closing_excess: float = 0.3
    """In slots: how far above their demands those passes aim. Without it, every target ends a little short."""
    log_price_change: tuple[float, float] = (-1, 2)
    """The most that a price's logarithm changes in a pass. A demand that gets nothing may have far to climb."""
    telling_share: float = 0.7
    """A demand that has this share of its amount shows how much it overlaps. Others are judged by their size."""
    cautions: tuple[float, ...] = (0.0, 1.0, -1.0, 3.0, 0.5, -2.0)
    """One for each auction of a zone, in turn. Whether a tight set of targets fits is known only by trying."""
    auctions: int = 3
    """For each zone, at effort 1. They run in parallel, and the best plan is kept."""
    margin_slots: float = 0.1
    """For each demand: what the targets leave unused, because slots do not fit exactly."""
    most_margin: float = 0.01
    """Of the supply. Where slots are coarser than this, annealing chooses better than a margin."""
    margin_of_overlap: float = 0.1
    """Each unit of caution leaves this share of the overlap unused, which is about the error of its estimate."""
    cut_rounds: int = 4
    """The most times that targets are chosen, each time with the conditions of Hall's that the last choice broke."""
    negligible_saving: float = 5e-4
    """Of the stake. A choice of targets that is this close to the best is not improved by branching."""
    node_work: float = 2e5
    """Over the square of the number of demands: the most nodes of branching. Among many, rounding loses little."""
    attempts: int = 3
    """If targets stay short, they are charged for what they lacked, and the targets are chosen again."""
    passes_to_retry: int = 15
    """In a zone so large that the work buys fewer passes, an attempt takes half as long as the whole auction."""
    retry_margin: float = 1.5
    """That charge, over what they lacked. Their last units overlap more than their first."""
    retry_share: float = 0.25
    """Of the passes, for each further attempt. Most holdings are in place by then."""
    fits: int = 3
    """If the last targets in a fit find nothing to take, all are fitted again in another order."""
    close: float = 0.005
    """In slots: an excess that is too small to look for a better fit."""
    few_slots: float = 3
    """A miss of this size can be made up by fitting."""
    guaranteed_excess: float = 2
    """In fitting, a guaranteed demand's excess counts this many times, since it outranks the regret of the others."""


AUCTION = AuctionParameters()
