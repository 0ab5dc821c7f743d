"""What was found while reading rows, and which were skipped, in a form that adds up over the parts of the input."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pydantic import BaseModel, Field

from slotwise.arrays import Bytes, Longs
from slotwise.errors import Code, InputError, Place, file_error, nearest_name
from slotwise.option_names import for_reader, option
from slotwise.tables.parsing.times import DateOrderEvidence
from slotwise.wording import counted, percent
from slotwise_ingestion.reading.copies import FileContent
from slotwise_ingestion.settings import IngestionSettings

_EXAMPLES = 5
"""Skipped rows that are named for each reason: enough to see a pattern."""
_SAMPLED_POINTS = 1_000
"""Enough to tell where the points are, if a message must explain why nothing is reached."""
REASONS = (
    *("", "more cells than columns", "no id", "no weight", "no coordinates", "at 0,0", "out of range"),
    *("no time", "no time of day", "unknown screen", "no weekday", "no end after its start"),
    *("count is not a number", "negative count", "repeated row", "repeated with another count"),
)
"""Results store the index of a reason, so a new one goes last."""
_CODES = {"no id": Code.MISSING, "no weight": Code.MISSING, "unknown screen": Code.UNKNOWN}
_CODES |= {"out of range": Code.OUT_OF_RANGE, "negative count": Code.OUT_OF_RANGE, "repeated row": Code.DUPLICATE}
_CODES |= {"repeated with another count": Code.CONFLICT, "no screen": Code.MISSING, "no campaign": Code.MISSING}
"""For any other reason, a cell is invalid."""
IN_PART = 128
"""Added to the reason of a row that has usable points too, which are kept."""
LINE_BITS = 40
"""A row's origin has its file's number in the high bits, and its line in this many low bits."""


class Skipped(NamedTuple):
    """The origin of each row or count that is not used, and the index of its reason."""

    skipped_origin: Longs
    skipped_reason: Bytes


class ReadStatistics(BaseModel):
    """Counts and findings for a part of the input. `add` combines those of two parts."""

    rows: int = 0
    rows_outside: int = 0
    """Usable, but not on an observed day."""
    skipped: Counter[str] = Field(default_factory=Counter)
    examples: dict[str, list[Place]] = {}
    """By reason: the places of the first skipped rows."""
    advice: list[str] = []
    """Sentences on the likely reasons why rows were skipped."""
    warnings: list[str] = []
    taken: dict[str, list[str]] = {}
    places: dict[int, Place] = {}
    """By file number: the place of one of its rows, from which that of any other can be made."""
    swap: str | None = None
    """Advice on how to exchange latitude and longitude."""

    contents: dict[int, FileContent] = {}
    """By file number, if there are several files."""
    files: list[str] = []
    """The names of the files that were read, once all have been."""
    undated_rows: int = 0
    """Rows that have a time of day, and no date."""

    extent: list[float] | None = None
    sample: list[tuple[float, float]] = []
    period: tuple[int, int] | None = None
    """The first and last local time of the points that count, in wall seconds."""
    days: Counter[int] = Field(default_factory=Counter)
    """The usable points of each local day, observed or not."""
    absolute_times: int = 0
    uncertain_times: int = 0
    """Local times in an hour that the clocks repeat or skip."""
    daytime: bool = False
    """Whether any time is not midnight."""

    campaigns: dict[int, str] = {}
    """Of play logs: the names, by fingerprint."""
    unknown_screens: Counter[str] = Field(default_factory=Counter)
    """Of play logs: the rows of each."""
    repeated: int = 0

    evidence: DateOrderEvidence = Field(default_factory=DateOrderEvidence)
    orders_used: list[str] = []
    order_moves_times: bool = False
    period_by_order: dict[str, tuple[int, int]] = {}

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def skip(self, reason: str, rows: Longs, place_of_row: Callable[[int], Place]) -> None:
        self._add_skipped(reason, len(rows), [place_of_row(row) for row in rows[:_EXAMPLES].tolist()])

    def _add_skipped(self, reason: str, count: int, places: list[Place]) -> None:
        self.skipped[reason] += count
        self.examples[reason] = (self.examples.get(reason, []) + places)[:_EXAMPLES]

    def place_of(self, origin: int) -> Place:
        file, line = divmod(int(origin), 1 << LINE_BITS)
        return self.places[file]._replace(line=line)

    def add(self, other: "ReadStatistics") -> None:
        self.rows += other.rows
        self.rows_outside += other.rows_outside
        for reason, count in other.skipped.items():
            self._add_skipped(reason, count, other.examples[reason])
        self.advice = _both(self.advice, other.advice)
        self.warnings = _both(self.warnings, other.warnings)
        for role, columns in other.taken.items():
            self.taken[role] = _both(self.taken.get(role, []), columns)
        self.places |= other.places
        for file, content in other.contents.items():
            self.contents[file] = self.contents.get(file, FileContent()) + content
        self.undated_rows += other.undated_rows
        self.swap = self.swap or other.swap
        if self.extent and other.extent:
            south, north, west, east = zip(self.extent, other.extent, strict=True)
            self.extent = [min(south), max(north), min(west), max(east)]
        self.extent = self.extent or other.extent
        self.sample = (self.sample + other.sample)[:_SAMPLED_POINTS]
        self.period = _widest(self.period, other.period) if other.period else self.period
        self.days.update(other.days)
        self.absolute_times += other.absolute_times
        self.uncertain_times += other.uncertain_times
        self.daytime |= other.daytime
        self.campaigns |= other.campaigns
        self.unknown_screens.update(other.unknown_screens)
        self.evidence.add(other.evidence)
        self.orders_used = _both(self.orders_used, other.orders_used)
        self.order_moves_times |= other.order_moves_times
        for order, period in other.period_by_order.items():
            self.period_by_order[order] = _widest(self.period_by_order.get(order), period)

    def check_has_rows(self) -> None:
        if not self.rows:
            raise file_error(self.files[0], "has no rows below its header", Code.EMPTY)

    def check_skipped(self, settings: IngestionSettings, noun: str, unusable: float, any_usable: bool) -> None:
        """Refuse the input if the `unusable` share of it is too large, or nothing is left."""
        skipped = self.skipped.total()
        too_many = unusable > settings.max_skipped * (1 + 1e-12)
        if too_many or not any_usable:
            rows, share = counted(self.rows, noun), percent(skipped, self.rows)
            lines = [f"{skipped:,} of {rows} ({share}) are unusable:"]
            lines += [f"  {line}" for line in self.skipped_lines()]
            lines += [f"{advice}." for advice in self.advice]
            if too_many:
                allowed = f"That is above the {percent(settings.max_skipped, 1)} that {option('max_skipped')} allows"
                lines.append(allowed + for_reader(". With a higher share, --skipped FILE lists them all", ""))
            raise self.skipped_error("\n".join(lines))

    def skipped_error(self, message: str) -> InputError:
        """An error with a fault for each skipped row among the examples."""
        rows = sorted((place, reason) for reason, places in self.examples.items() for place in places)
        faults = [place.fault(reason, _CODES.get(reason, Code.INVALID)) for place, reason in rows]
        return InputError.listing(message, faults) if faults else InputError(message, Code.EMPTY)

    def skipped_lines(self) -> Iterator[str]:
        for reason, count in self.skipped.items():
            first, *others = self.examples[reason]
            places = [str(first), *(str(place.line if place.file == first.file else place) for place in others)]
            more = ", ..." if count > len(places) else ""
            yield f"{reason}: {count:,} ({', '.join(places)}{more})"


def _both(first: list[str], second: list[str]) -> list[str]:
    return list(dict.fromkeys(first + second))


def _widest(first: tuple[int, int] | None, second: tuple[int, int]) -> tuple[int, int]:
    return (min(first[0], second[0]), max(first[1], second[1])) if first else second


def reason_name(code: int) -> str:
    return REASONS[code % IN_PART] + (" (other points of the row kept)" if code >= IN_PART else "")


def nearest_screen(unknown: str, ids: Sequence[str]) -> str:
    """A hint for an id that no screen has."""
    near = nearest_name(unknown, ids)
    return f"The nearest to {unknown!r} is {near!r}" if near else f"The screens' ids are such as {ids[0]!r}"
