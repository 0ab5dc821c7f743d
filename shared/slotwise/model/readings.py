"""What was understood of a user's table, for a command's JSON, its standard error or a page."""

from collections.abc import Callable

from pydantic import Field

from slotwise.answers import Answer
from slotwise.wording import listed, number


class ColumnReading(Answer):
    """A column that was used."""

    column: str
    """Its header."""
    role: str
    """What it was taken for."""
    qualifiers: list[str] = Field(default_factory=list)
    """What else its header says, such as `thousands`, `per week` or `UTC`. Each was applied."""

    def __str__(self) -> str:
        said = self.role if self.column == self.role else f"{self.column!r} as {self.role}"
        return f"{said} ({', '.join(self.qualifiers)})" if self.qualifiers else said


class Reading(Answer):
    """How a table was read. Files whose columns differ have a reading each."""

    table: str
    """Such as `advertisers`, `billboards` or `impressions`."""
    files: list[str]
    """The files that it was read from."""
    columns: list[ColumnReading]
    """The columns that were used."""
    unused: list[str] = Field(default_factory=list)
    """The other columns that have a value. Those of billboards are kept as attributes."""
    ignored: list[str] = Field(default_factory=list)
    """The columns that `--ignore-column` left out."""
    totals: dict[str, float] = Field(default_factory=dict)
    """Sums and counts by name, to check against the file's own. A book of several readings has them in its last.

    Audiences and logs have `rows`, with `impressions`, the `trajectories` reached, or
    a log's `screens`, `campaigns` and `hours`.
    """
    currency: str | None = None
    """That of its money, if it names one."""
    timezone: str | None = None
    """The zone in which its times were read."""
    period: list[str] | None = None
    """Its first and last date."""

    def lines(self) -> list[str]:
        facts = [f"{name} {number(total)}" for name, total in self.totals.items()]
        facts += [f"money in {self.currency}"] if self.currency else []
        facts += [" to ".join(self.period)] if self.period else []
        facts += [f"times in {self.timezone}"] if self.timezone else []
        others = {"kept as attributes" if self.table == "billboards" else "not used": self.unused}
        others["ignored"] = self.ignored
        left = [f"{fate}: {listed(list(map(repr, names)), 12)}" for fate, names in others.items() if names]
        first = f"Read {listed(self.files, 3)}: {listed(list(map(str, self.columns)), 20)}"
        return [first, *(f"  {'; '.join(parts)}" for parts in (facts, left) if parts)]


OnRead = Callable[[Reading], None]
