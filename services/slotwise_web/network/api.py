"""The network's settings."""

from datetime import date

from django.http import HttpRequest, HttpResponse
from ninja import Router

from slotwise_web.accounts.permissions import ADMINS, VIEWERS
from slotwise_web.bodies import Reply, reply
from slotwise_web.network import services
from slotwise_web.network.book import network_row
from slotwise_web.network.models import NetworkRow

router = Router()


class NetworkReply(Reply):
    timezone: str | None
    """Null until the network has been set up, as `currency` is."""
    currency: str | None
    holidays: str | None
    loop: int
    confidence: float
    horizon_days: int
    published_days: int
    night_hour: int
    discount_limit: float
    approves_changes: bool
    today: date
    is_replay: bool
    last_night: date | None
    """The first day that had not aired at the latest night. Null until there is a forecast to sell on."""

    @classmethod
    def of(cls, row: NetworkRow) -> "NetworkReply":
        return cls(
            **services.settings_of(row), today=row.today, is_replay=bool(row.replay_day), last_night=row.night_day
        )


@router.get("/network", auth=VIEWERS, response=NetworkReply)
def get_network(request: HttpRequest) -> HttpResponse:
    return reply(NetworkReply.of(network_row()))


@router.put("/network", auth=ADMINS, response=NetworkReply)
def set_up_network(request: HttpRequest, body: services.SettingsBody) -> HttpResponse:
    return reply(NetworkReply.of(services.set_up(request.auth, body)))
