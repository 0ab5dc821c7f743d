import pytest

from tests.web.playout.media import fetch, image, on_air, upload, video
from tests.web.service import day, keys

SCRIPT = b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'


@pytest.fixture(scope="module")
def line(shared):
    return shared.user("sales").book(keys(2, 0, 3, goal="spots", screens="S0"))["lines"][0]


@pytest.mark.parametrize(
    ("content", "media_type", "seconds"),
    [
        (lambda: image(kind="JPEG"), "image/jpeg", None),
        (lambda: video(10), "video/webm", 10),
        (lambda: video(4, "mp4", "libx264"), "video/mp4", 4),
    ],
)
def test_a_creative_is_what_its_content_says_whatever_its_name(shared, line, content, media_type, seconds):
    creative = upload(shared.user("sales"), line, content(), name="x.html")
    assert (creative["media_type"], creative["width"], creative["state"]) == (media_type, 64, "pending")
    assert creative["seconds"] == (seconds and pytest.approx(seconds, abs=0.25))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (lambda: SCRIPT, "unreadable"),
        (lambda: b"#EXTM3U\n#EXTINF:1,\nother.mp4\n", "unreadable"),
        (lambda: image(size=(500, 500))[:300], "unreadable"),
        (lambda: video(4, "mp4", "mpeg4"), "unreadable"),
        (lambda: image(size=(9000, 2)), "past_limit"),
        (lambda: video(12), "out_of_range"),
    ],
)
def test_a_file_that_cannot_be_played_in_its_spot_is_refused(shared, line, content, code):
    problem = upload(shared.user("sales"), line, content(), 422)
    assert (problem["code"], problem["field"]) == (code, "file")


def test_a_screen_gets_only_its_own_approved_creatives_until_its_addresses_are_revoked(shared, line):
    sales, planner = shared.user("sales"), shared.user("planner")
    own, other = planner.get("/screens/S0"), planner.get("/screens/S1")
    assert sales.get("/screens/S0")["player_url"] is None
    upload(shared.user("sales", "other"), line, image(), 403)
    creative, filler = upload(sales, line, image() + SCRIPT, start_date=day(1))["id"], on_air(planner, None)
    before = fetch(own["playlist_url"])
    assert fetch(own["playlist_url"], headers={"If-None-Match": before.headers["ETag"]}).status_code == 304
    assert fetch(f"{own['player_url']}media/{creative}").status_code == 404
    planner.post(f"/creatives/{creative}/approve")
    playlist = fetch(own["playlist_url"], headers={"If-None-Match": before.headers["ETag"]})
    slots = playlist.json()["slots"]
    assert len(slots) == 48 and "Bank" not in playlist.text
    assert [one["creative_ids"] for one in slots[0]["loop"]] == [[filler]] * 6
    assert [one["creative_ids"] for one in slots[24]["loop"]] == [[creative], [filler]] * 2 + [[filler]] * 2
    file = fetch(f"{own['player_url']}media/{creative}", headers={"Range": "bytes=1-3"})
    assert (file.content, file.headers["Content-Type"], file.headers["X-Content-Type-Options"]) == (
        b"PNG",
        "image/png",
        "nosniff",
    )
    assert "sandbox" in file.headers["Content-Security-Policy"]
    assert fetch(f"{other['player_url']}media/{creative}").status_code == 404
    new = planner.call("DELETE", "/addresses/S0")
    assert [fetch(screen[key]).status_code for screen in (own, new) for key in ("player_url", "vast_url")] == [
        404,
        404,
        200,
        200,
    ]
    sales.call("DELETE", f"/creatives/{creative}")
    assert [one["id"] for one in fetch(new["playlist_url"]).json()["creatives"]] == [filler]
