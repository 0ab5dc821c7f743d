"""Roles: what a column is for, and the headers that people give it."""

import functools
import re
import unicodedata
from collections.abc import Iterable

from slotwise.tables.qualifiers import split_header

_WORDY = re.compile(r"^\W*[^\W\d]")


def name_key(header: str) -> str:
    """A header's letters and digits, without case or accents: `Site ID`, `site_id` and `SiteId` have one key."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header).casefold()))


class Role:
    """A column's purpose. Each of `tiers` holds headers separated by spaces, and earlier tiers are preferred.

    Two columns from the same tier are ambiguous. The role's own name comes before all tiers, unless one of them lists
    it.
    """

    def __init__(self, name: str, *tiers: str) -> None:
        self.name = name
        self._tiers = [frozenset(map(name_key, tier.split())) for tier in tiers]
        if not any(name_key(name) in tier for tier in self._tiers):
            self._tiers.insert(0, frozenset([name_key(name)]))

    def extended(self, *tiers: str) -> "Role":
        """The same role with further, less preferred headers."""
        return Role(self.name, *(" ".join(tier) for tier in self._tiers), *tiers)

    def rank(self, header: str) -> int | None:
        """The tier that a header is in, with its qualifiers or without. `account_for` sees that they are applied."""
        keys = _keys(header)
        return next((rank for rank, tier in enumerate(self._tiers) if keys & tier), None)

    def candidates(self, headers: Iterable[str]) -> list[str]:
        """The headers in the first tier that has any. There, `count` comes before `count per week`."""
        ranks = {header: rank for header in headers if (rank := self.rank(header)) is not None}
        best = [header for header, rank in ranks.items() if rank == min(ranks.values())]
        return [header for header in best if self.rank(name_key(header.partition("(")[0])) is not None] or best


@functools.lru_cache(maxsize=20_000)
def _keys(header: str) -> frozenset[str]:
    return frozenset([name_key(header), name_key(split_header(header)[0])])


def roles_named(cells: Iterable[str], roles: Iterable[Role]) -> int:
    """How many of the roles these cells name."""
    short = [cell for cell in cells if len(cell) < 80 and _WORDY.search(cell)]
    return sum(bool(role.candidates(short)) for role in roles) if short else 0


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def compounds(firsts: str, seconds: str) -> str:
    """Each first word joined to each second word, as a tier."""
    return " ".join(f"{first}_{second}" for first in firsts.split() for second in seconds.split())


DISPLAY_WORDS = "billboard board panel screen face frame display sign kiosk shelter site"
_BUYERS = "advertiser client customer campaign brand"
_AREAS = "borough boro district region market neighborhood neighbourhood territory"

ADVERTISER_ID = Role(
    "advertiser_id",
    f"advertiser {compounds(_BUYERS, 'id code no number')} adv_id",
    f"{_BUYERS} {compounds(_BUYERS, 'name')} id",
    "name",
)
PAYMENT = Role("payment", "budget price pay fee revenue spend amount cost total_payment total_budget contract_value")
DEMAND = Role("demand", "influence_demand target target_reach reach audience impressions")
ZONE = Role(
    "zone",
    "zone_name",
    f"zone_id zone_code {_AREAS} {compounds(_AREAS, 'name')} area_name",
    f"{compounds(_AREAS, 'id code')} area_id",
)
SLOT_ID = Role("slot_id", "slot slot_name slot_code slot_no")
BILLBOARD_ID = Role(
    "billboard_id",
    f"billboard {compounds(DISPLAY_WORDS, 'id code no number ref')} id",
    f"{DISPLAY_WORDS} {compounds('asset unit location station stop structure inventory', 'id code no number')}",
    f"name {compounds(DISPLAY_WORDS, 'name')} code ref",
)
START = Role("start", "start_time starts_at slot_start from begin")
