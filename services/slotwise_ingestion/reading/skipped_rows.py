"""Rows that cannot be used: the reasons, where they are, and how many are too many."""

from collections.abc import Iterator, Sequence

from slotwise.errors import Code, InputError, Place, file_error, nearest_name
from slotwise.option_names import for_reader, option
from slotwise.wording import counted, percent
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.settings import IngestionSettings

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


def reason_name(code: int) -> str:
    return REASONS[code % IN_PART] + (" (other points of the row kept)" if code >= IN_PART else "")


def place_of(origin: int, statistics: ReadStatistics) -> Place:
    file, line = divmod(int(origin), 1 << LINE_BITS)
    return statistics.places[file]._replace(line=line)


def check_has_rows(statistics: ReadStatistics) -> None:
    if not statistics.rows:
        raise file_error(statistics.files[0], "has no rows below its header", Code.EMPTY)


def check_skipped(
    statistics: ReadStatistics, settings: IngestionSettings, noun: str, unusable: float, any_usable: bool
) -> None:
    """Refuse the input if the `unusable` share of it is too large, or nothing is left."""
    skipped = sum(statistics.skipped.values())
    too_many = unusable > settings.max_skipped * (1 + 1e-12)
    if too_many or not any_usable:
        rows, share = counted(statistics.rows, noun), percent(skipped, statistics.rows)
        lines = [f"{skipped:,} of {rows} ({share}) are unusable:"]
        lines += [f"  {line}" for line in skipped_lines(statistics)]
        lines += [f"{advice}." for advice in statistics.advice]
        if too_many:
            allowed = f"That is above the {percent(settings.max_skipped, 1)} that {option('max_skipped')} allows"
            lines.append(allowed + for_reader(". With a higher share, --skipped FILE lists them all", ""))
        raise skipped_error("\n".join(lines), statistics)


def skipped_error(message: str, statistics: ReadStatistics) -> InputError:
    """An error with a fault for each skipped row that the statistics name."""
    rows = sorted((place, reason) for reason, places in statistics.examples.items() for place in places)
    faults = [place.fault(reason, _CODES.get(reason, Code.INVALID)) for place, reason in rows]
    return InputError.listing(message, faults) if faults else InputError(message, Code.EMPTY)


def skipped_lines(statistics: ReadStatistics) -> Iterator[str]:
    for reason, count in statistics.skipped.items():
        first, *others = statistics.examples[reason]
        places = [str(first), *(str(place.line if place.file == first.file else place) for place in others)]
        more = ", ..." if count > len(places) else ""
        yield f"{reason}: {count:,} ({', '.join(places)}{more})"


def nearest_screen(unknown: str, ids: Sequence[str]) -> str:
    """A hint for an id that no screen has."""
    near = nearest_name(unknown, ids)
    return f"The nearest to {unknown!r} is {near!r}" if near else f"The screens' ids are such as {ids[0]!r}"
