"""What a client is sent: its own figures at each stage, and nothing else."""

import json
import zipfile
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest

from slotwise.api import Result
from slotwise.errors import InputError
from slotwise.model.regret import Rules
from slotwise.planning.solve import PlanResponse
from slotwise.reporting.campaign.figures import campaign_of
from slotwise.reporting.campaign.sentences import campaign_facts, verdict
from slotwise.reporting.exports.files import EXPORT_FORMATS
from slotwise.reporting.report import Origin
from slotwise_ctl.reports.campaign import deliver_campaign
from tests.reporting.hand_flights import END, MIDNIGHT, MONDAY, TUESDAY, in_flight, on_a_forecast, two_days
from tests.reporting.hand_forecasts import forecast_of, mixed_report
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, asks, looped, report_of
from tests.support.towns import busy_town, keep, read_rows, worked_example, write

OWN = {"a": asks((NORTH, "impressions", 500), separation="secret group")}
NAMES = {"name": ("Café Square", "secret site", "secret yard", ""), "address": ("1 Main St", "secret", "", "")}


def result_of(report):
    return Result(PlanResponse(report, ()))


def world(crowded, as_of):
    """`a` has half of N1 in both. All else differs: its neighbours, the rules, the warnings and the owner's columns."""
    columns = {"floor_cpm": ("secret 7.25",) * 4, "sold to": ("secret",) * 4} if crowded else {}
    dataset = forecast_of(looped(two_days(), 4, **NAMES, **columns), warnings=("secret warning",) * crowded)
    orders, loops, brief = OWN, {f"N1@{day}": "aa.." for day in (MONDAY, TUESDAY)}, {}
    if crowded:
        orders = {"s": asks((ANYWHERE, "share", 0.5), hold_until=date(2024, 11, 6))} | OWN
        orders |= {"secret rival": asks((SOUTH, "impressions", 987654))}
        loops = {
            f"{board}@{day}": "aass" if board == "N1" else "ssss" for board in ("N1", "N2") for day in (MONDAY, TUESDAY)
        }
        brief = {"rules": Rules(0.25, 0.2, "prorated", 0.99), "lapsed": (("secret option", date(2024, 1, 1)),)}
    report = (
        in_flight(orders, loops, as_of, dataset=dataset, **brief)
        if as_of
        else report_of(dataset, orders, loops, **brief)
    )
    return replace(
        report, origin=Origin("secret", "secret", {}, 1.0, "secret", "secret", "secret") if crowded else Origin()
    )


def files_for_client(report, folder):
    """The bytes of every format and layout, and of each part of a workbook but the one that has its time of writing."""
    folder.mkdir()
    for extension in EXPORT_FORMATS:
        for name, layout in {"rows": {}, "merged": {"merge": True}, "playout": {"playout": True}}.items():
            result_of(report).export(folder / f"{name}{extension}", advertiser="a", **layout)
    for extension in (".html", ".txt", ".json"):
        deliver_campaign(report, "a", folder / f"report{extension}", as_json=False)
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".xlsx"}
    for path in folder.glob("*.xlsx"):
        with zipfile.ZipFile(path) as book:
            files |= {f"{path.name}/{part}": book.read(part) for part in book.namelist() if "core.xml" not in part}
    return files


@pytest.mark.parametrize("as_of", [None, MIDNIGHT, END])
def test_no_byte_depends_on_other_campaigns_or_on_the_owner_s_side(tmp_path, as_of):
    alone, crowded = (files_for_client(world(flag, as_of), tmp_path / str(flag)) for flag in (False, True))
    assert alone.keys() == crowded.keys() and [name for name in alone if alone[name] != crowded[name]] == []
    for name, content in crowded.items():
        for word in (b"secret", b"regret", b"billed", b"payment", b"cpm", b"stake", b"987654", b"South", b'"N2"'):
            # A sheet's cell N2 is not the screen of that name.
            assert word.lower() not in content.replace(b'<c r="N2"', b"").lower(), name
    assert "Café Square".encode() in crowded["report.html"] and b"1 Main St" in crowded["playout.csv"]


@pytest.mark.parametrize(
    ("as_of", "terms", "stage", "said"),
    [
        (MONDAY, {"start_date": date(2024, 11, 5)}, "before", "is planned to deliver 40.0% of its goal"),
        (MIDNIGHT, {}, "during", "is planned to deliver 40.0% of its goal"),
        (END, {}, "after", "delivered 40.0% of its goal"),
        ("2024-11-06T00:00", {"end_date": date(2024, 11, 5)}, "after", "delivered 40.0% of its goal"),
    ],
)
def test_the_stage_follows_the_campaign_s_own_flight(as_of, terms, stage, said):
    report = in_flight({"a": asks((NORTH, "impressions", 500), **terms)}, {f"N1@{TUESDAY}": "aa.."}, as_of)
    campaign = campaign_of(report, 0)
    assert campaign.stage == stage and said in verdict(campaign)


def test_the_past_counts_as_it_was_played_and_the_parts_add_up():
    campaign = campaign_of(on_a_forecast(), 2)
    (goal,), (screen,) = campaign.zones, campaign.billboards
    assert (goal.demand, goal.delivered_to_date, goal.due) == (400, 100, 200)
    assert goal.delivered_low < goal.delivered == pytest.approx(300, rel=1e-3) and goal.delivered < goal.delivered_high
    assert [(day.impressions, day.basis) for day in campaign.by_day] == [(100, "delivered"), (200, "expected")]
    assert (screen.billboard_id, screen.slots, screen.impressions, campaign.impressions) == ("S1", 2, 300, 300)
    assert "play logs tell for 1 day" in dict(campaign_facts(campaign))["What aired"]
    assert "starts below the goal" in verdict(campaign_of(on_a_forecast(), 1))
    assert "starts below" not in verdict(campaign_of(on_a_forecast(), 0))
    assert campaign_of(on_a_forecast(END), 2).by_day[-1].basis == "aired, not yet measured"


def test_a_goal_that_is_just_missed_does_not_read_as_met():
    report = report_of(busy_town(), {"a": asks((NORTH, "reach", 10.001))}, {"N1@07:00": "a"})
    assert "99.9% of its goal" in verdict(campaign_of(report, 0))
    orders = {"a": asks((NORTH, "reach", 5), (SOUTH, "reach", 5))}
    assert "1 of its 2 goals" in verdict(campaign_of(report_of(busy_town(), orders, {"N1@07:00": "a"}), 0))


def test_an_option_says_until_when_it_is_held(tmp_path):
    orders = {"a": asks((NORTH, "reach", 10), hold_until=date(2024, 11, 5))}
    result_of(report_of(busy_town(), orders, {"N1@07:00": "a"})).write_page(tmp_path / "a.html", advertiser="a")
    assert "held through 2024-11-05" in (tmp_path / "a.html").read_text()
    lapsed = report_of(busy_town(), orders, {}, lapsed=(("a", date(2024, 11, 5)),))
    assert "lapsed after 2024-11-05" in verdict(campaign_of(lapsed, 0))


def test_the_workbook_has_goals_screens_days_and_hours(tmp_path):
    result_of(mixed_report()).export(tmp_path / "b.xlsx", advertiser="b")
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert book.sheetnames == ["summary", "goals", "screens", "days", "schedule"]
    assert [row[:3] for row in book["goals"].values][1:] == [
        ("North", "impressions", 950),
        ("South", "impressions", 700),
    ]
    assert list(book["days"].values)[1] == (datetime(2024, 11, 4), 2, 2000, "expected")
    assert [row[5:8] for row in book["schedule"].values][1:] == [("Mon", "07:00-11:00", 0.25)] * 2


@pytest.mark.parametrize("extension", EXPORT_FORMATS)
def test_the_command_s_files_have_the_campaign_s_rows_and_read_back(ctl, submit, extension):
    own = submit()["advertisers"][1]
    ctl("export", "last", "--advertiser", "b", "--output", f"b{extension}")
    scored = ctl.json("score", "town", "--advertisers", "advertisers.csv", "--allocation", f"b{extension}")
    assert scored["advertisers"][0]["slots"] == 0 and scored["advertisers"][1] == own


def test_the_command_reports_one_campaign_of_one_run(ctl, submit):
    own = submit("--label", "secret")["advertisers"][1]
    figures = ctl.json("report", "last", "--advertiser", "b")
    assert [row["delivered"] for row in figures["zones"]] == [row["delivered"] for row in own["zones"]]
    assert (figures["advertiser_id"], figures["stage"], figures["reach"]) == ("b", "before", own["reach"])
    shown = ctl("report", "last", "--advertiser", "b").stdout
    assert "is planned to meet all of its 2 goals" in shown and "secret" not in shown
    written = ctl("report", "last", "--advertiser", "b", "--output", "b.html", "--currency", "EUR")
    assert "no money" in written.stderr and "<h1>b</h1>" in ctl.store.with_name("b.html").read_text()
    assert "give one run" in ctl.refused("report", "last", "last", "--advertiser", "b")
    assert ".html" in ctl.refused("report", "last", "--advertiser", "b", "--output", "b.pdf")


def test_a_model_without_times_or_places_has_files_too(ctl, submit):
    keep(ctl, worked_example())
    submit(advertisers=write("book.csv", "advertiser_id,payment,Z1 \n a,5,4 \n b,5,2"))
    for name in ("a.csv", "a.xlsx", "a.json"):
        assert ctl.json("export", "last", "--advertiser", "a", "--output", name)["rows"] == 1
    assert [row["slot_id"] for row in read_rows("a.csv")] == ["bs1"]
    assert json.loads(ctl.store.with_name("a.json").read_text())["billboards"][0]["latitude"] is None


def test_a_wrong_advertiser_is_refused_and_nothing_is_written(ctl, submit, tmp_path):
    submit(advertisers=write("book.csv", "advertiser_id,payment,North \n Bakery,5,10"))
    assert "did you mean 'Bakery'" in ctl.refused("export", "last", "--advertiser", "bakery", "--output", "a.csv")
    assert "has no advertiser ''" in ctl.refused("export", "last", "--advertiser", "", "--output", "a.csv")
    assert "--advertiser ID" in ctl.refused("export", "last", "--advertiser", "Bakery", "--output", "a.html")
    result = result_of(mixed_report())
    with pytest.raises(InputError, match="one campaign of one plan"):
        result.write_page(tmp_path / "a.html", result, advertiser="a")
    assert not list(tmp_path.glob("a.*"))
