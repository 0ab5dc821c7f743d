"""Logs are read as their players mean them, or refused with the cause and the remedy."""

import json

import pytest

from slotwise import Code
from slotwise.errors import InputError
from tests.ingestion.plays.logs import XIBO, outsmart, read, said, xibo
from tests.support.refusals import refused

EIGHT = "A@2025-03-03T08:00+00:00"
START = "screen,campaign,time,"
PLAY = "A,acme,2025-03-03 08:00,"


@pytest.mark.parametrize(
    "text",
    [
        f"{START}Spot Length (seconds),Plays\n{PLAY}10,9\n",
        f"{START}seconds,plays\n{PLAY}90,9\n",
        f"{START}seconds per play,No. of Plays\n{PLAY}10,9\n",
        "screen,campaign,date,start_time,end_time\nA,acme,2025-03-03,08:00:00,08:01:30\n",
        f"{START}Total Duration,Count\n{PLAY}90,9\n",
        f"{START}duration,plays\n{PLAY}90,1\n",
        f"{START}duration (mm:ss)\n{PLAY}1:30\n",
        f"{START}seconds,status\n{PLAY}90,Played\n{PLAY}20,FAILED\n{PLAY}30,skipped\n",
        f"{START}seconds,completed\n{PLAY}90,true\n{PLAY}20,false\n",
        "Display Unit ID,Campaign ID,End Time,Duration (ms)\nA,acme,2025-03-03 09:00:00,90000\n",
        "screen,campaign,date,end_time,seconds\nA,acme,2025-03-03,09:00:00,90\n",
        "screen,campaign,Hour Ending,seconds\nA,acme,2025-03-03 09:00,90\n",
    ],
    ids=lambda text: text[16:60],
)
def test_the_same_ninety_seconds(here, text):
    assert read(here("log.csv", text))[0] == {(EIGHT, "acme"): 90}


def test_a_day_of_failed_plays_was_dark(here):
    found, summary = read(here("log.csv", f"{START}seconds,result\n{PLAY}90,error\n"))
    assert (found, summary["days"]) == ({}, ["2025-03-03"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{START}duration,plays\n{PLAY}60,6\n", "plays '6' may or may not be included in 'duration'. Call"),
        (f"{START}seconds,plays\n{PLAY}10,90\n", "plays '90' may or may not be included"),
        (f"{START}duration\n{PLAY}10000\n", "is longer than a slot. If it is in milliseconds"),
        (f"{START}seconds,event\n{PLAY}10,play_failed\n", "'event' is not applied.*--ignore-column event"),
        (f"{START}seconds,Share of Voice\n{PLAY}3600,25%\n", "'Share of Voice' is not applied"),
        (f"{START}duration\n{PLAY}00:15\n", "'00:15' could be minutes and seconds"),
        (f"{START}seconds,status\n{PLAY}10,partial\n", "'partial' does not say.*--ignore-column status"),
        (f"{START}seconds,status\n{PLAY}10,0\n", "'0' does not say"),
        (f"{START}seconds,uploaded\n{PLAY}10,2025-03-04\n", "'uploaded' holds dates"),
        (f"{START}seconds (booked)\n{PLAY}10\n", "'booked' is not understood"),
        (f"{START}seconds,timezone\n{PLAY}10,UTC\n", "'timezone' is not applied.*--log-timezone"),
        (f"{START}end,plays\n{PLAY}2025-03-03 09:00,6\n", "has no seconds column"),
    ],
)
def test_questions(here, text, message):
    with pytest.raises(InputError, match=message):
        read(here("log.csv", text), log_timezone=None)


def test_xibo_needs_its_zone(here):
    log = here("stats.csv", XIBO + xibo("layout", "2025-07-01 06:00:00", "2025-07-01 07:00:00", "acme", "", 60))
    with refused(Code.AMBIGUOUS, field="log_timezone"):
        read(log, "Europe/Zurich", log_timezone=None)
    with refused(Code.INVALID, field="log_timezone"):
        read(log, log_timezone="Zurich")
    found, summary = read(log, "Europe/Zurich", log_timezone="UTC")
    assert found == {("A@2025-07-01T08:00+02:00", "acme"): 60}
    totals = {"rows": 1, "screens": 1, "campaigns": 1, "hours": 1 / 60}
    assert summary["reading"].items() >= {"timezone": "UTC", "period": ["2025-07-01"] * 2, "totals": totals}.items()


def test_the_regions_of_a_layout_count_once(here):
    plays = [("00:00", "01:00", 60, "film"), ("00:00", "00:30", 30, "logo"), ("00:30", "01:00", 30, "text")]
    plays += [("00:50", "01:20", 30, "news"), ("05:00", "05:10", 10, "film")]
    rows = [xibo("media", f"2025-03-03 08:{a}", f"2025-03-03 08:{b}", "Spring", "acme", *rest) for a, b, *rest in plays]
    assert read(here("stats.csv", XIBO + "".join(rows)))[0] == {(EIGHT, "acme"): 90}


def test_sums_of_several_media_do_not_show_their_layouts_time(here):
    rows = [xibo("media", "2025-03-03 08:00:00", "2025-03-03 09:00:00", "Spring", "acme", 90, name) for name in "ab"]
    assert read(here("stats.csv", XIBO + rows[0]))[0] == {(EIGHT, "acme"): 90}
    with pytest.raises(InputError, match=r"in turn or side by side. In Xibo"):
        read(here("stats.csv", XIBO + "".join(rows)))


def test_a_deleted_layout_is_no_campaign(here):
    hour = ("2025-03-03 08:00:00", "2025-03-03 09:00:00")
    rows = xibo("layout", *hour, "Not Found", "acme", 90) + xibo("layout", *hour, "Not Found", "", 50)
    found, summary = read(here("stats.csv", XIBO + rows))
    assert found == {(EIGHT, "acme"): 90} and "'Not Found', as Xibo calls a deleted one: 1" in said(summary)


def test_outsmarts_share_of_time_holds_for_a_record_of_any_length(here):
    row = outsmart("2025-03-03T08:00:00.000", "2025-03-03T08:04:00.000", share=25)
    assert list(read(here("playout.csv", row))[0].values()) == [60]


def test_outsmarts_classic_file(here):
    def record(end):
        return f"A,2025-03-03T08:00:00.000,Z,{end},50.00,acme,L7,11,,22,,c1,spring.jpg,,r1\n"

    up, down = record(","), record("2025-03-03T09:00:00.000,Z")
    assert read(here("playout.csv", up + down))[0] == {(EIGHT, "acme"): 1800}
    with pytest.raises(InputError, match="a classic record without an end"):
        read(here("playout.csv", up))


def test_a_days_sum_goes_to_the_hours_of_its_campaign_and_stays_there(ctl, here):
    counts = "".join(f"A,2025-03-{day:02d} {hour:02d}:00,600\n" for day in (3, 4) for hour in range(24))
    inputs = "--impressions", here("c.csv", "screen,time,count\n" + counts), "--billboards", here("s.csv", "id\nA\n")
    ctl("ingest", "mall", *inputs, "--calendar", "--timezone", "Europe/Zurich")
    ctl("submit", "mall", "--advertisers", here("a.csv", "advertiser_id,payment,all,hours\nacme,9,900,08:00-09:00\n"))
    log = here("stats.csv", XIBO + xibo("layout", "2025-03-03 00:00:00", "2025-03-04 00:00:00", "acme", "", 1800))
    assert "--log-timezone UTC" in ctl.refused("submit", "--from", "last", "--played", log)
    done = ctl("submit", "--from", "last", "--played", log, "--log-timezone", "Europe/Zurich", "--json")
    assert "Read stats.csv: 'Display' as billboard_id" in done.stderr and "times in Europe/Zurich" in done.stderr
    assert [reading["table"] for reading in json.loads(done.stdout)["readings"]] == ["plays"]
    zone = ctl.json("submit", "--from", "last")["advertisers"][0]["zones"][0]
    assert zone["delivered_to_date"] == pytest.approx(300)
