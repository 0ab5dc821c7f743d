"""The days of an admin, a planner and a viewer."""

import re

import polars as pl
from playwright.sync_api import expect

from tests.runs.cluster.rig import eventually
from tests.support.networks import City
from tests.web.service import Api, Service, counts_file, day, keys, screens_file
from tests.web.workbench.visiting import (
    PASSWORD,
    check_page,
    choose_password,
    error_of,
    fill,
    press,
    says,
    signed_in,
    visitor,
)


def file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def test_first_use_leads_from_the_link_to_a_forecast_and_a_column_can_be_corrected(browser, tmp_path):
    city = City()
    with Service(tmp_path) as service, visitor(browser, service.start().urls[0]) as page:
        page.goto(eventually(lambda: re.findall(r"http\S+/welcome/\S+", service.logs()))[0])
        check_page(page)
        fill(page, Email="admin@example.com", New_password=PASSWORD, New_password_confirmation=PASSWORD)
        press(page, "Save and sign in")
        fill(page, Time_zone="America/New York", Currency="USD", Public_holidays="Narnia")
        press(page, "Continue")
        expect(error_of(page, "Public holidays")).to_contain_text("Narnia")
        check_page(page)
        fill(page, Public_holidays="")
        press(page, "Continue")
        fill(page, File=file("screens.csv", screens_file(city).replace("zone", "patch").replace("rate_cpm", "ours")))
        press(page, "Preview")
        says(page, "It would add 6 screens")
        page.get_by_text("Correct a column").click()
        fill(page, Zone="patch", CPM="ours")
        check_page(page)
        press(page, "Preview again")
        says(page, "2 zones")
        press(page, "Import")
        press(page, "Continue")
        fill(
            page,
            File=file(
                "counts.csv",
                counts_file(city).replace("impressions", "a").replace("\n", ",1\n").replace(",a,1", ",a,b"),
            ),
        )
        press(page, "Preview")
        says(page, "It was not imported")
        fill(page, Impressions="a")
        press(page, "Preview again")
        press(page, "Import")
        # While work goes on, the page loads itself again, so it is reloaded by hand only once that is over.
        says(page, r"It has added [\d,]+ hourly counts")
        page.reload()
        says(page, r"It has added [\d,]+ hourly counts")
        press(page, "Continue")
        says(page, "Monday, March 2, 2026")
        press(page, "New proposal")
        fill(page, How_much="1000")
        says(page, r"\$10.00")


def test_an_outage_says_whom_it_hurts_and_today_makes_it_good(browser, service):
    api = service.user("planner")
    order = api.book(keys(1, 0, 3, goal="spots", screens="S2"), client="Gym")
    with signed_in(browser, service, "planner") as page:
        page.goto("/screens/S2")
        press(page, "Report an outage")
        fill(page, Until=f"{day(2)}T00:00")
        press(page, "Check whom it hurts")
        says(page, "It touches 1 line, and puts 1 at risk")
        expect(page.get_by_role("row", name="Gym")).to_contain_text("48")
        check_page(page)
        assert not api.get("/outages")["count"]
        press(page, "Save the outage")
        says(page, "has been saved")
        api.night(1)
        press(page, "Today")
        says(page, "A screen is dark. It may end 50% short")
        says(page, "Dark until 4 Mar 2026")
        press(page, "Extend to 7 Mar")
        says(page, "made good with more days")
        press(page, "Today")
        says(page, "Every line is on course")
    service.restart()
    api.night(6)
    assert api.get("/statements/2026-03")["total"] == order["price"] == "40.00"


def test_a_planner_keeps_rates_hours_packages_and_events(browser, service):
    with signed_in(browser, service, "planner") as page:
        page.goto("/screens?search=Z01")
        fill(page, CPM="20")
        press(page, "Set the rates")
        page.locator("circle[data-screen=S3]").click()
        expect(page.get_by_label("CPM")).to_have_value("20.0")
        fill(page, Opening_hours="sometimes")
        press(page, "Save")
        expect(error_of(page, "Opening hours")).not_to_be_empty()
        fill(page, Opening_hours="Mon-Fri 07:00-10:00,16:00-02:00")
        press(page, "Save")
        says(page, "has been saved")
        hours = service.user("planner").get("/screens/S3")["opening_hours"]
        fill(page, Opening_hours=page.get_by_label("Opening hours").input_value() + ";")
        press(page, "Save")
        assert service.user("planner").get("/screens/S3")["opening_hours"] == hours != []
        page.goto("/packages")
        press(page, "Choose on the map")
        fill(page, Find="z00")
        press(page, "Take those listed")
        press(page, "Use 3 screens")
        fill(page, Name="A/B & co")
        press(page, "Save the package")
        page.goto("/availability?rows=package&unit=spots")
        page.get_by_role("row", name="A/B & co").get_by_role("link").first.click()
        press(page, "Start a proposal")
        fill(page, Sell="Spots in every loop", How_much="1")
        says(page, "£210.00")
        page.goto("/events")
        fill(page, Name="Fair", From=f"{day(5)}T10:00", Until=f"{day(5)}T18:00")
        press(page, "Save the event")
        expect(error_of(page, "Times the usual")).to_contain_text("needs a factor")
        fill(page, Times_the_usual_audience="2")
        press(page, "Save the event")
        says(page, "2 times the usual audience")


def test_a_month_is_checked_closed_and_exported_and_a_viewer_only_reads(browser, service):
    api = service.user("planner")
    api.night(27)
    api.book(keys(1, 28, 31, goal="spots", screens="S0", payment=400), client="=1+1")
    with signed_in(browser, service, "planner") as page, signed_in(browser, service, "viewer") as viewer:
        press(page, "Nights")
        fill(page, Go_on_to=day(30))
        press(page, "Run the nights")
        says(page, "The night before 1 Apr 2026")
        press(page, "Today")
        press(page, "Check it and close it")
        says(page, "£200.00 is due from 1 client")
        viewer.goto("/months")
        expect(viewer.get_by_role("button", name="Close the month")).to_have_count(0)
        assert viewer.goto("/proposal").status == 403
        press(page, "Close the month")
        says(page, "The month is closed")
        viewer.goto("/months/2026-03")
        for name, read in (("Export CSV", pl.read_csv), ("Export Excel", pl.read_excel)):
            with viewer.expect_download() as download:
                press(viewer, name)
            (row,) = read(download.value.path().read_bytes()).to_dicts()
            assert (row["amount"], row["client"]) == (200, "'=1+1" if "CSV" in name else "=1+1")
        viewer.goto(f"/orders?search=1%2B1&state=booked&first={day(31)}")
        with viewer.expect_download() as download:
            press(viewer, "Export CSV")
        assert pl.read_csv(download.value.path())["invoiced"].to_list() == [200]
        viewer.goto(f"/orders?first={day(32)}")
        says(viewer, "No order matches")


def test_an_admin_invites_a_user_makes_a_token_and_ends_both(browser, shared):
    with signed_in(browser, shared, "admin") as page, visitor(browser, shared.urls[0]) as guest:
        page.goto("/settings")
        fill(page, **{"Discount_limit,_%": "25"})
        press(page, "Save")
        press(page, "Users")
        fill(page, Email="guest@example.com")
        press(page, "Add")
        choose_password(guest, page.get_by_label("The link").input_value())
        says(guest, "your orders")
        press(page, "Tokens")
        fill(page, For="guest@example.com")
        press(page, "Make a token")
        api = Api(shared.urls[0], page.get_by_label("The token").input_value())
        assert api.get("/network")["discount_limit"] == 0.25
        press(page, "Revoke")
        says(page, "no longer works")
        api.get("/me", 401)
        press(page, "Users")
        press(page.get_by_role("listitem").filter(has_text="guest@"), "Disable")
        says(page, "has been changed")
        guest.reload()
        says(guest, "Sign in")
