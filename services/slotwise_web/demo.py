"""A synthetic network in mid-year, made through the same functions as a real one."""

import random
import tempfile
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from PIL import Image, ImageDraw

from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.network.statements import Month
from slotwise_ingestion.synthetic_city import write_city
from slotwise_ingestion.synthetic_month import synthetic_counts
from slotwise_web.accounts.models import Role, User
from slotwise_web.accounts.services import add_user
from slotwise_web.imports.given import ImportKind, ImportOptions
from slotwise_web.imports.services import ask_for_import
from slotwise_web.jobs.models import Job
from slotwise_web.network.book import locked, network_row
from slotwise_web.network.services import SettingsBody, set_up
from slotwise_web.nights.services import ask_for_night
from slotwise_web.orders import services as orders
from slotwise_web.orders.keys import LineKeys
from slotwise_web.playout import creatives
from slotwise_web.problems import Problem
from slotwise_web.screens.outages import NewOutage, add_outages
from slotwise_web.screens.services import save_package
from slotwise_web.statements.services import close

ADMIN = "admin@example.com"
_HISTORY, _OPENING, _TODAY, _END = date(2025, 3, 3), date(2026, 5, 20), date(2026, 6, 17), date(2026, 12, 31)
_TRADES = (
    "Airline, Bakery, Bank, Bookshop, Brewery, Broadband, Car Hire, Charity, Cinema, City Council, Coffee Bar, Dairy, "
    "Dentist, Energy, Estate Agent, Festival, Florist, Gallery, Garden Centre, Gym, Hotel, Insurer, Museum, Optician, "
    "Pharmacy, Railway, Supermarket, Theatre, Zoo"
)
"""The clients are named for their trades."""
_ORDERS = {_OPENING: 70, date(2026, 6, 1): 30, _TODAY: 14}
"""How many are asked for on each of these days."""


def open_demo(say: Callable[[str], None]) -> User:
    """Fill an empty network, whose jobs are being done. Returns the admin."""
    with locked() as row:
        if row.is_demo:
            return User.objects.get(email=ADMIN)
        if row.timezone or User.objects.exists():
            raise InputError("this store has a network. Give the demo a store of its own", Code.CONFLICT, field="store")
        row.is_demo, row.replay_day = True, _OPENING
        row.save()
        admin, sales = add_user(None, ADMIN, Role.ADMIN), add_user(None, "sales@example.com", Role.SALES)
    say("Making a synthetic network and selling its first weeks. This takes about a minute, once.")
    set_up(admin, SettingsBody(timezone="Europe/London", currency="GBP", holidays="none", loop=6))
    screens, dice = _import_city(admin), random.Random(1)
    for name, chosen in (("Digital sixes", screens.sort("size").tail(12)), ("Commuter route", screens.gather_every(5))):
        save_package(admin, name, chosen["billboard_id"])
    for today, count in _ORDERS.items():
        _finish(ask_for_night(admin, today - timedelta(today == _TODAY)))
        for at in range(count):
            _sell(dice.choice((admin, sales)), screens, dice, is_held=today == _TODAY and at % 2 == 0)
    close(admin, Month.of(_OPENING))
    dark = screens["billboard_id"][3]
    _book(sales, "Theatre", [{"goal": "spots", "demand": 1, "screens": dark, "end_date": _TODAY + timedelta(11)}])
    for client in ("Festival", "Charity"):
        line = {
            "demand": 120_000,
            "start_date": _TODAY + timedelta(40),
            "end_date": _TODAY + timedelta(67),
            "discount": "25%",
        }
        orders.create(sales, client, [LineKeys.model_validate(line)])
    outage = NewOutage(
        screen=dark, start=datetime.combine(_TODAY - timedelta(1), datetime.min.time()), end=datetime(2026, 6, 21)
    )
    add_outages(admin, [outage.outage(network_row())])
    _add_creatives(admin)
    _finish(ask_for_night(admin, _TODAY))
    return admin


def _import_city(admin: User) -> pl.DataFrame:
    """One zone has a poor June, and one counter dies."""
    with tempfile.TemporaryDirectory() as folder:
        screens = pl.read_csv(write_city(folder).billboards)
        counts = synthetic_counts(np.random.default_rng(1), screens, _HISTORY, (_END - _HISTORY).days + 1)
        time_of, screen = pl.col("time").dt.date(), pl.col("billboard_id")
        is_poor = screen.is_in(screens.filter(zone="Old Town")["billboard_id"].to_list()) & time_of.is_between(
            date(2026, 6, 9), date(2026, 6, 24)
        )
        counts = counts.with_columns(
            impressions=(pl.col("impressions") * pl.when(is_poor).then(0.6).otherwise(1)).round()
        )
        counts = counts.filter(
            (screen != screens["billboard_id"][7]) | ~time_of.is_between(date(2026, 6, 13), date(2026, 6, 22))
        )
        weekly = counts.group_by("billboard_id").agg(
            rate_weekly=(pl.col("impressions").mean() * 168 / 6 * 0.013).round().clip(5)
        )
        screens = screens.join(weekly, on="billboard_id", maintain_order="left").with_columns(
            rate_cpm=10 + pl.int_range(pl.len()) % 4
        )
        for kind, table in ((ImportKind.SCREENS, screens), (ImportKind.COUNTS, counts)):
            table.write_parquet(path := Path(folder) / f"synthetic-{kind}.parquet")
            _finish(ask_for_import(admin, kind, path, path.name, ImportOptions()))
    return screens


def _sell(user: User, screens: pl.DataFrame, dice: random.Random, is_held: bool) -> None:
    today = network_row().today
    first = today + timedelta(min(int(dice.expovariate(1 / 38)) + 6 * is_held, 250))
    days, lines = dice.choice((7, 14, 14, 28, 28, 42)), []
    for _ in range(dice.choice((1, 1, 2))):
        zone = dice.choice(screens["zone"].unique(maintain_order=True).to_list())
        line: dict[str, Any] = {
            "start_date": first,
            "end_date": first + timedelta(days - 1),
            "discount": dice.choice((None, None, "10%")),
        }
        if dice.random() < 0.2:
            line |= {"goal": "spots", "demand": 1, "screens": dice.sample(screens["billboard_id"].to_list(), 4)}
        else:
            line |= {"demand": 300 * days * dice.randint(3, 13), "zone": dice.choice((zone, zone, None))}
            line |= dice.choice(({}, {}, {}, {"days": "Mon-Fri"}, {"priority": "pre-emptible"}))
        lines.append(line)
    _book(user, dice.choice(_TRADES.split(", ")), lines, today + timedelta(dice.randint(1, 6)) if is_held else None)


def _book(user: User, client: str, lines: list[dict[str, Any]], hold_until: date | None = None) -> None:
    """An order that does not fit is lost."""
    with suppress(Problem), locked():
        asked = orders.Request(user, orders.create(user, client, [LineKeys(**line) for line in lines]).order.pk)
        if hold_until:
            orders.hold(asked, hold_until)
        else:
            orders.book(asked)


def _add_creatives(admin: User) -> None:
    """Filler, and a plain poster for each line that has begun or soon will, but for the last few."""
    lines = list(creatives.lines_without_creative(_TODAY, timedelta(7)).select_related("order__client"))[:-2]
    with tempfile.TemporaryDirectory() as folder:
        for at, line in enumerate([None, *lines]):
            text = line.order.client.name if line else "Advertise here"
            poster = Image.new("RGB", (960, 540), f"hsl({zlib.crc32(text.encode()) % 360}, 55%, 35%)")
            ImageDraw.Draw(poster).text((480, 270), text, anchor="mm", font_size=96)
            poster.save(path := Path(folder) / f"{text}.png")
            added = creatives.add_creative(admin, line and line.pk, path, path.name, None, None)
            if at < len(lines):
                creatives.approve(admin, added.pk)


def _finish(job: Job) -> None:
    while not job.ended_at:
        time.sleep(0.1)
        job.refresh_from_db()
    if job.error:
        raise SlotwiseError(f"the demo could not be made: {job.error['detail']}")
