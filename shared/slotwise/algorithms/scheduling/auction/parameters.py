"""The tuning constants of the auction, with their reasons. Judge a change by `make bench ONLY=towns`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AuctionParameters:
    """In a *pass*, every bidder has one turn. Sizes in cells are in the mean cell, weighted by impressions."""

    work: float = 5e7
    """Offers that are looked at in the passes of one zone's first attempt: a few seconds."""
    passes: tuple[int, int] = (9, 120)
    """With fewer, regret rose by over half a point. Prices gain little from many more than a hundred."""
    slots_for_pass: int = 20
    """A market has at most one pass for so many slots. Where they are few, how they fit counts for more than prices."""
    learning_share: float = 0.3
    """Further passes, as a share of those, that come first and only show how much each demand overlaps."""
    retry_share: float = 0.3
    """Further passes for each later attempt. Most cells are in place by then."""
    attempts: int = 8
    """Each chooses again whom to meet, from what the last one showed. The best plan is kept."""
    passes_for_attempt: int = 15
    """Where the work buys fewer passes than this for each attempt, there are fewer attempts."""
    optimism: tuple[float, ...] = (0.0, 0.005, 0.01, 0.02, 0.04)
    """Once all targets are met, they are chosen as if every bidder took so much less, to try for better ones."""
    memory: float = 0.5
    """The share of an earlier shortfall that still counts after an attempt without one."""
    offers_per_cell: int = 20
    """In a turn, a demand looks at this many slots for each that it needs. More would hardly lessen its overlap."""
    least_offers: int = 200
    """A small demand needs a choice of sizes."""
    noise: float = 0.2
    """The spread of the holders' bids at first, so that cells can move on to where they overlap less."""
    retry_noise: float = 0.06
    """Less, since there are fewer passes to undo it."""
    stiffness: float = 0.03
    """A bid rises by this share for each cell that the demand lacks: little, so that overlap decides between bids."""
    large_demand: float = 100
    """Beyond this many cells, a bid rises with the share that is lacking. A large demand's price would else swing."""
    closing_stiffness: float = 0.1
    """In the last pass, which brings every demand close to its aim."""
    log_price_change: tuple[float, float] = (-1, 2)
    """The most that a price's logarithm changes in a pass. A demand that gets nothing may have far to climb."""
    reserve: float = 1e-3
    """A cell stays free below this share of the lowest limit, so that prices do not fall without end."""
    premium: float = 3.0
    """A demand that is to be met bids up to this many times its stake for a unit, since its last units decide all."""
    priority_factor: float = 1e4
    """A unit is worth this many times more to the least of one priority than to the most of the next."""
    markup: float = 0.05
    """In making up shortfalls: how much more a buyer asks than it paid."""
    markup_doubling: int = 10
    """The rounds after which the markup has doubled, so that a shortfall that nobody can take ends sooner."""
    closing_rounds: int = 200
    """What is still short after so many is left to repair."""
    fitting_swaps: int = 3
    """The most swaps of one cell for a smaller one, by which a demand that is met sheds its excess."""
    fitting_choice: int = 100
    """Such a swap is the best among so many of its own cells and so many offers."""
    closer_fit: float = 0.9
    """It is made if it leaves at most this share of the excess."""
    telling_share: float = 0.7
    """A demand that has this share of what it can have shows how much it overlaps. Others are judged by their size."""
    retry_margin: float = 1.5
    """A demand that stayed short is expected to need this multiple of what it lacked. Its last units overlap most."""
