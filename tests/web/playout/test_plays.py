import json
import sqlite3
import subprocess
from pathlib import Path

import pytest
import vastlint

from tests.runs.cluster.tools import INSTALLED, tool
from tests.web.playout.media import fetch, on_air, report, video
from tests.web.service import day, keys
from tests.web.workbench.visiting import says, signed_in


def test_a_play_counts_once_and_one_that_comes_late_corrects_the_ledger(service):
    planner = service.user("planner")
    (line,) = planner.book(keys(1, 0, 1, goal="spots", screens="S0;S1", payment=96))["lines"]
    creative, screen = on_air(planner, line), planner.get("/screens/S0")
    assert report(screen, creative, 0, range(0, 7200, 60)) == {"counted": 120, "repeated": 0, "refused": 0}
    assert report(screen, creative, 0, range(3603, 10_800, 60)) == {"counted": 60, "repeated": 60, "refused": 0}
    assert report(screen, creative + 1, 0, [50_000])["refused"] == report(screen, creative, 9, [0])["refused"] == 1
    assert fetch(screen["playlist_url"], "POST", json={"plays": [{"at": "soon"}]}).json()["field"] == "plays.0.at"
    planner.night(2)
    # The other screen has no player, and is taken to play its schedule. This one was dark on the second day.
    assert planner.get("/statements/2026-03")["total"] == "51.00"
    report(screen, creative, 1, range(0, 86_400, 60))
    assert planner.night()["corrected"] == [day(1)]
    assert planner.get("/statements/2026-03")["total"] == "75.00"
    assert planner.night()["corrected"] == [] and planner.get("/statements/2026-03")["total"] == "75.00"


def test_a_screen_plays_its_schedule_until_its_player_starts_and_once_that_is_revoked(service):
    planner = service.user("planner")
    (line,) = planner.book(keys(1, 0, 1, goal="spots", screens="S0", payment=48))["lines"]
    creative, screen = on_air(planner, line), planner.get("/screens/S0")
    report(screen, creative, 0, range(36_000, 43_200, 60))
    # A replay's clock stands at midnight, where a real one would have shown ten.
    with sqlite3.connect(service.store / "service.sqlite3") as database:
        database.execute("UPDATE slotwise_web_player SET reports_from = reports_from + 36000")
    planner.night(1)
    assert planner.get("/statements/2026-03")["total"] == "12.00"
    report(screen, creative, 1, [*range(0, 3600, 60), *range(10_800, 14_400, 60), 14_390])
    planner.call("DELETE", "/addresses/S0")
    planner.night(2)
    assert planner.get("/statements/2026-03")["total"] == "34.00"


def let_players_fall_silent(service):
    with sqlite3.connect(service.store / "service.sqlite3") as database:
        database.execute("UPDATE slotwise_web_player SET heard_at = heard_at - 600")


def test_a_screen_that_goes_dark_is_shown_as_silent_and_made_good_the_same_night(service, browser):
    planner = service.user("planner")
    (line,) = planner.book(keys(40_000, 0, 6, screens="S0;S1"))["lines"]
    report(planner.get("/screens/S0"), on_air(planner, None), 0, [0])
    assert not planner.get("/screens/S0")["is_silent"]
    let_players_fall_silent(service)
    assert planner.get("/screens/S0")["is_silent"]
    with signed_in(browser, service, "viewer") as page:
        says(page, "Silent since")
    planner.night(2)
    assert [one["screen"] for one in planner.get(f"/lines/{line['id']}/delivery")["screens"]] == ["S1"]

    def screens_on(after):
        return {row["billboard_id"] for row in planner.get("/schedule", date=day(after))["rows"]}

    assert screens_on(2) == screens_on(3) == {"S1"} and planner.get("/outages")["count"] == 1
    fetch(planner.get("/screens/S0")["playlist_url"])
    assert not planner.get("/outages")["count"] and not planner.get("/screens/S0")["is_silent"]
    planner.call("DELETE", "/addresses/S0")
    planner.night(7)
    assert planner.get("/statements/2026-03")["total"] == line["price"]


def test_revoking_a_player_that_was_opened_by_mistake_ends_its_presumed_outage_and_no_other(service):
    planner = service.user("planner")
    report(planner.get("/screens/S0"), on_air(planner, None), 0, [0])
    let_players_fall_silent(service)
    planner.night(2)
    reported = planner.post("/outages", {"screen": "S0", "start": f"{day(9)}T00:00"}, 201)
    assert planner.get("/outages")["count"] == 2
    planner.call("DELETE", "/addresses/S0")
    assert [one["id"] for one in planner.get("/outages")["items"]] == [reported["id"]]
    planner.book(keys(1, 2, 3, goal="takeover", screens="S0"))


def test_the_vast_is_valid_and_a_real_client_reads_it_and_reports_an_impression(service):
    planner = service.user("planner")
    (line,) = planner.book(keys(2, 0, 1, goal="spots", screens="S0"))["lines"]
    address = planner.get("/screens/S0")["vast_url"] + f"?at={day(0)}T10:00:30+00:00"
    assert "<Ad " not in fetch(address).text
    on_air(planner, line, video(10))
    on_air(planner, None)
    found = vastlint.validate(fetch(address).text)
    assert found.valid, [issue.message for issue in found.issues]
    command = [tool("node"), Path(__file__).with_name("vast_client.js"), INSTALLED.parent / "node", address]
    for _ in range(2):
        ads = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=60).stdout)
    assert [(ad["sequence"], ad["seconds"]) for ad in ads] == [(str(place), 10) for place in range(1, 7)]
    assert [ad["type"] for ad in ads].count("video/webm") == 2 and fetch(ads[0]["file"]).content.startswith(b"\x1aE")
    assert fetch(address + "x").status_code == 422
    planner.night(1)
    assert planner.get("/statements/2026-03")["lines"][0]["delivered"] == pytest.approx(2 / 60)
