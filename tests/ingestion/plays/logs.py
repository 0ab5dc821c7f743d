"""A small dated inventory, rows in each form, and a log's seconds by slot."""

from datetime import date

import numpy as np

from slotwise.model.clock import Clock, slot_ends
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import strings_as_paths
from slotwise_ingestion.api import plays_in_memory

SCREENS = ("A", "B", "1234567")
PLAIN = "billboard_id,advertiser_id,time,seconds\n"
XIBO = '"Stat Date",Type,FromDT,ToDT,Layout,Campaign,Display,Media,Tag,Duration,Count,Engagements\n'


def xibo(kind, first, last, layout, campaign, seconds, media=""):
    return f'"2025-03-05 00:00:00",{kind},"{first}","{last}",{layout},{campaign},A,{media},,{seconds},1,[]\n'


def outsmart(start="", end="", length="", share="", order="acme", offset="+01:00"):
    times = f"{start},{offset * bool(start)},{end},{offset * bool(end)},{length}"
    return f'1234567,{times},{share},{order},,11,,12,,c1,"Spring, 6 sheet.mp4",,time,,ref-{start}{end}\n'


def read(source, timezone="Europe/London", slot=3600, log_timezone="Europe/London", **hints):
    """The seconds by slot id and campaign, and the summary. The inventory has every day of 2025."""
    clock = Clock(timezone, slot, True, date(2025, 1, 1), date(2025, 12, 31))
    billboards = Billboards(SCREENS, np.zeros(3, np.int32), np.zeros(3), np.zeros(3))
    inventory = Inventory((Zone("West"),), billboards, clock)
    log, summary = plays_in_memory(strings_as_paths(source), inventory, ReadingHints(**hints), log_timezone)
    seconds = log.share * (slot_ends(clock, log.start) - log.start)
    found = {
        (f"{log.billboard_ids[billboard]}@{clock.label(start)}", log.advertiser_ids[advertiser]): round(own, 4)
        for billboard, advertiser, start, own in zip(
            log.billboard, log.advertiser, log.start.tolist(), seconds.tolist(), strict=True
        )
    }
    assert len(found) == len(seconds)
    return found, summary.model_dump()


def said(summary):
    return "\n".join(summary["warnings"])
