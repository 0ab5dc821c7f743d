"""What was found while reading rows, and which were skipped, in a form that adds up over the parts of the input."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from operator import add, or_
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from slotwise.arrays import Bytes, Longs
from slotwise.errors import Code, InputError, Place, file_error, nearest_name
from slotwise.model.readings import Reading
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
    *("count is not a number", "negative count", "repeated row", "replaced by a later count"),
)
"""Results store the index of a reason, so a new one goes last."""
_CODES = {"no id": Code.MISSING, "no weight": Code.MISSING, "unknown screen": Code.UNKNOWN}
_CODES |= {"out of range": Code.OUT_OF_RANGE, "negative count": Code.OUT_OF_RANGE, "repeated row": Code.DUPLICATE}
_CODES |= {"replaced by a later count": Code.CONFLICT, "no screen": Code.MISSING, "no campaign": Code.MISSING}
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
    reading: Reading | None = None
    """Of all files together."""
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

    extent: Sequence[float] | None = None
    sample: list[tuple[float, float]] = []
    period: tuple[int, int] | None = None
    """The first and last local time of the points that count, in wall seconds."""
    days: Counter[int] = Field(default_factory=Counter)
    """The usable points of each local day, observed or not."""
    offsets: list[str] = []
    """If the user named no time zone: those of a sample of the instants, with Z for UTC."""
    uncertain_times: int = 0
    """Local times in an hour that the clocks repeat or skip."""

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
        for reason, count in other.skipped.items():
            self._add_skipped(reason, count, other.examples[reason])
        for name, join in _JOINS.items():
            if theirs := getattr(other, name):
                own = getattr(self, name)
                setattr(self, name, join(own, theirs) if own else theirs)
        self.evidence.add(other.evidence)

    def final_reading(self, timezone: str, period: list[str] | None, **totals: float) -> Reading:
        """What was understood of the whole input. `timezone` is that of times which do not say."""
        assert self.reading
        is_utc = any("UTC" in column.qualifiers for column in self.reading.columns)
        facts = {"files": self.files, "totals": {"rows": self.rows} | totals, "period": period}
        return self.reading.model_copy(update=facts | {"timezone": "UTC" if is_utc else timezone})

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


def _both(first: list[Any], second: list[Any]) -> list[Any]:
    return list(dict.fromkeys(first + second))


def _widest(first: Sequence[Any], second: Sequence[Any]) -> tuple[Any, ...]:
    """Each has one or more pairs of a least and a greatest value."""
    return tuple(bound(own, theirs) for bound, own, theirs in zip(cycle((min, max)), first, second))


def _one_reading(first: Reading, second: Reading) -> Reading:
    lists = {name: _both(getattr(first, name), getattr(second, name)) for name in ("unused", "ignored")}
    columns = first.columns + [column for column in second.columns if column not in first.columns]
    return first.model_copy(update=lists | {"columns": columns})


def _by_key(join: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda own, theirs: own | {key: join(own[key], one) if key in own else one for key, one in theirs.items()}


_JOINS: dict[str, Callable[[Any, Any], Any]] = {
    **dict.fromkeys(("rows", "rows_outside", "undated_rows", "uncertain_times", "days", "unknown_screens"), add),
    **dict.fromkeys(("places", "campaigns", "order_moves_times"), or_),
    **dict.fromkeys(("advice", "warnings", "orders_used", "offsets"), _both),
    **dict.fromkeys(("period", "extent"), _widest),
    "taken": _by_key(_both),
    "contents": _by_key(add),
    "period_by_order": _by_key(_widest),
    "reading": _one_reading,
    "swap": lambda own, _: own,
    "sample": lambda own, theirs: (own + theirs)[:_SAMPLED_POINTS],
}
"""How each field of two parts is combined, if both have a value."""


def reason_name(code: int) -> str:
    return REASONS[code % IN_PART] + (" (other points of the row kept)" if code >= IN_PART else "")


def nearest_screen(unknown: str, ids: Sequence[str]) -> str:
    """A hint for an id that no screen has."""
    near = nearest_name(unknown, ids)
    return f"The nearest to {unknown!r} is {near!r}" if near else f"The screens' ids are such as {ids[0]!r}"
