"""The columns of the owner's table that say which billboard is which."""

from collections import Counter

from slotwise.model.inventory import Billboards
from slotwise.tables.roles import Role, compounds

_SCREENS = "billboard screen site panel frame face display location station"
_DESCRIBING = (
    Role("name", compounds(_SCREENS, "name"), "title"),
    Role("address", f"street_address full_address {compounds(_SCREENS, 'address')}", "addr address1 street location"),
)


def names_and_addresses(billboards: Billboards) -> dict[str, tuple[str, ...]]:
    """Whichever of `name` and `address` the table has, each by billboard.

    No other column is safe to send to a client, since it may hold a price or another client's name.
    """
    found = {role.name: role.candidates(billboards.attributes) for role in _DESCRIBING}
    return {name: billboards.attributes[headers[0]] for name, headers in found.items() if headers}


def screen_names(billboards: Billboards) -> dict[str, str]:
    """By id: a billboard's name if the owner's table gives one, with its id if others have the same name."""
    names = names_and_addresses(billboards).get("name", billboards.ids)
    times = Counter(names)
    return {
        own_id: (f"{name} ({own_id})" if times[name] > 1 else name) if name else own_id
        for name, own_id in zip(names, billboards.ids, strict=True)
    }
