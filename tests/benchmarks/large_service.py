"""The service on the large synthetic network. Its standing book is written at once, since selling it takes long."""

import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from multiprocessing import get_context

from tests.benchmarks.large_network import enquiries_for, large_city, with_standing_book
from tests.support.networks import TODAY
from tests.web.service import Service


def _fill(settings, screens, lines):
    """Returns the keys of the lines that will be asked for next."""
    os.environ.update(settings)
    from slotwise_web.start import Deployment, open_service

    open_service(Deployment.of(settings["SLOTWISE_STORE"]))
    from slotwise_web.accounts.services import add_user
    from slotwise_web.network.book import Book, locked, store_snapshot, take_snapshot
    from slotwise_web.nights.inputs import store_history
    from slotwise_web.orders.editing import client_named
    from slotwise_web.orders.keys import cells_of
    from slotwise_web.orders.models import Order, OrderLine, PricedLine, Pricing
    from slotwise_web.screens.models import Screen

    def priced(line):
        return PricedLine(line, Pricing(payment=float(line.price)))

    city = large_city(screens)
    enquiries = enquiries_for(city, lines, TODAY + timedelta(365))
    network, billboards = with_standing_book(city, enquiries, lines), city.inventory.billboards
    with locked() as row:
        row.timezone, row.currency, row.holidays, row.loop = "Europe/London", "GBP", "none", 6
        row.replay_day = row.night_day = TODAY
        row.history_key = store_history(city.inventory, city.history)
        Screen.objects.bulk_create(
            Screen(
                number=at,
                name=name,
                zone=city.inventory.zone_names[billboards.zone[at]],
                latitude=billboards.latitude[at],
                longitude=billboards.longitude[at],
                rate_cpm=5,
                attributes={"format": billboards.attributes["format"][at]},
            )
            for at, name in enumerate(billboards.ids)
        )
        owner, contracts = add_user(None, "standing@example.com", "sales"), {}
        for number, contract in network.capacity.contracts.items():
            client = client_named(f"Client {number % 700}")
            stored = OrderLine(order=Order.objects.create(client=client, owner=owner, state="booked"))
            stored.take(
                priced(replace(contract.line.with_terms(client=client.name), price=round(contract.line.price, 2)))
            )
            stored.save()
            contracts[number] = replace(contract, line=stored.priced.line)
        network = replace(network, capacity=replace(network.capacity, contracts=contracts))
        take_snapshot(row, store_snapshot(network), 0, Book(1, 0, network))
    return [cells_of(priced(one.lines[0].with_terms(client=None))) for one in enquiries if one.asked_on >= TODAY]


@contextmanager
def large_service(folder, database=None, screens=2000, lines=5000):
    """Gives the running service, and the lines to ask for."""
    with Service(folder, database) as service:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            coming = pool.submit(_fill, service.settings, screens, lines).result()
        yield service.start(), coming
