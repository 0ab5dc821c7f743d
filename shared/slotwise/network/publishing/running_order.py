"""The order in which a slot's positions are played."""

from collections import Counter
from collections.abc import Sequence

from slotwise.network.lines import Line


def running_order(loop: Sequence[Line | None], before: Sequence[Line | None]) -> list[Line | None]:
    """None is a position that is not sold. `before` are the positions of the screen's slot before.

    A line follows itself, also from one round to the next, only if it has over half the loop. Rivals never share a
    slot, so they could meet only where a slot begins: it begins with no rival of the one before, if it can.
    """
    lines = {line.id: line for line in loop if line}
    counts = Counter(line.id for line in loop if line)
    largest_first = sorted(counts, key=lambda name: (-counts[name], name))
    sold = [lines[name] for name in largest_first for _ in range(counts[name])]
    order: list[Line | None] = [None] * len(loop)
    for place, line in zip([*range(0, len(loop), 2), *range(1, len(loop), 2)], sold, strict=False):
        order[place] = line
    rivals = [line for line in before if line and line.terms.separation]
    can_begin = (at for at, line in enumerate(order) if not (line and any(map(line.is_rival_of, rivals))))
    first = next(can_begin, 0)
    return order[first:] + order[:first]
