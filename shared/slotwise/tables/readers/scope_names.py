"""Finding the zones that a user names: one zone, several joined by `+`, or `anywhere`."""

import re

from slotwise.model.inventory import ANYWHERE, Scope
from slotwise.names import folded
from slotwise.tables.parsing.cells import known_spelling
from slotwise.tables.parsing.term_cells import suggestion
from slotwise.tables.roles import name_key
from slotwise.wording import listed

_DECORATION = re.compile(r"(?i)^(?:demand(?: in)?|zone|reach)[\W_]*|[\W_]+(?:demand|reach)\W*$")


class ZoneNames:
    """Finds a dataset's zones by a name that a user wrote. A zone's own name outranks `+` and `anywhere`."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._by_folded = {folded(name): index for index, name in enumerate(names)}
        self._by_key = {name_key(name): index for index, name in enumerate(names)}
        if len(self._by_key) < len(names):
            self._by_key = {}
        self._most_pieces = max((len(_words(name)) + name.count("+") for name in names), default=1)

    def scope(self, name: str) -> Scope | None:
        """The zones that a cell names."""
        if (zone := self._joined_name(name)) is not None:
            return (zone,)
        zones, unknown = self._split(name)
        if unknown is None:
            return tuple(sorted(set(zones)))
        if (zone := self._zone(name)) is not None:
            return (zone,)
        return tuple(range(len(self.names))) if name_key(name) == ANYWHERE else None

    def name(self, scope: Scope) -> str:
        return "+".join(self.names[zone] for zone in scope)

    def header_scope(self, header: str) -> Scope | None:
        """Like `scope`, but also for headers such as `Bronx demand`, `demand_Bronx` or `Zone 3`."""
        return self.scope(header) or self.scope(_DECORATION.sub("", header))

    def is_zone_header(self, header: str) -> bool:
        """Whether a header names one zone by that zone's name."""
        named = any(self._zone(name) is not None for name in (header, _DECORATION.sub("", header)))
        return named and len(self.header_scope(header) or ()) == 1

    def unknown(self, name: str) -> str:
        """Why a name is no scope."""
        name = self._split(name)[1] or name
        hint = suggestion(_DECORATION.sub("", name), self.names)
        return f"the dataset has no zone {name!r}{hint or f'; its zones are {listed(self.names, 12)}'}"

    def _zone(self, name: str) -> int | None:
        return self._by_folded.get(
            known_spelling(folded(name), self._by_folded), self._by_key.get(name_key(name) or "?")
        )

    def _joined_name(self, name: str) -> int | None:
        """The zone of this name. With a `+`, the words must be the same, so that `1+2` is not the zone `12`."""
        zone = self._zone(name)
        return zone if zone is None or "+" not in name or _words(name) == _words(self.names[zone]) else None

    def _split(self, name: str) -> tuple[list[int], str | None]:
        """The zones between the `+` signs, longest names first, up to the first piece that is no zone."""
        pieces, zones = name.split("+"), []
        while pieces:
            for count in range(min(len(pieces), self._most_pieces), 0, -1):
                if (zone := self._joined_name("+".join(pieces[:count]))) is not None:
                    zones.append(zone)
                    pieces = pieces[count:]
                    break
            else:
                return zones, pieces[0].strip()
        return zones, None


def _words(name: str) -> list[str]:
    return [name_key(word) for word in re.findall(r"[^\W_]+", folded(name))]
