import re
import sqlite3

import httpx
import pytest

from tests.runs.cluster.rig import eventually
from tests.web.service import Api, Service

PASSWORD = "correct horse battery"


def browser(**options):
    return httpx.Client(follow_redirects=True, trust_env=False, **options)


def submit(client, url, **fields):
    page = client.get(url)
    (token,) = re.findall(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[-1:]
    return client.post(page.url, data=fields | {"csrfmiddlewaretoken": token})


def choose(client, link, password=PASSWORD, **more):
    return submit(client, link, new_password1=password, new_password2=password, **more)


def test_the_first_start_prints_a_link_that_is_good_once(tmp_path):
    with Service(tmp_path) as service:
        service.start()
        (link,) = eventually(lambda: re.findall(r"http://127.0.0.1:\d+/welcome/\S+", service.logs()))
        assert "no longer good" in browser().get(link[:-2]).text
        assert "too common" in choose(browser(), link, "password", email="first@example.com").text
        assert "first@example.com" in choose(browser(), link, email="First@Example.com").text
        assert "no longer good" in browser().get(link).text
        service.restart()
        assert service.logs().count("/welcome/") == 1
        assert (service.store / "service.sqlite3").stat().st_mode & 0o077 == 0


def test_a_password_is_chosen_once_on_its_link_and_failed_logins_are_throttled(shared):
    link, login = shared.ctl("user", "add", "new@example.com", "--role", "sales")["link"], f"{shared.urls[0]}/login"
    assert "Sign out" in choose(browser(), link).text and "no longer good" in browser().get(link).text
    assert "Sign out" in submit(browser(), login, username="NEW@example.com", password=PASSWORD).text
    assert browser().post(login, data={"username": "new@example.com", "password": PASSWORD}).status_code == 403
    tries = [
        submit(browser(), login, username=name, password="guess") for name in ["new@example.com", "New@example.com"] * 3
    ]
    assert [one.status_code for one in tries] == [200] * 4 + [429] * 2
    assert submit(browser(), login, username="new@example.com", password=PASSWORD).status_code == 429


def test_a_token_is_stored_hashed_and_ends_when_it_or_its_user_does(shared):
    admin, user = shared.user("admin"), shared.user("viewer", "leaver")
    second = admin.post("/tokens", {"email": "leaver@example.com"}, 201)
    with sqlite3.connect(shared.store / "service.sqlite3") as database:
        assert not any(second["token"] in line for line in database.iterdump())
    admin.call("DELETE", f"/tokens/{second['id']}")
    assert Api(user.url, second["token"]).get("/me", 401)["code"] == "unauthenticated"
    assert not {one["subject"] for one in user.get("/history")["items"]} & {"user", "token"}
    admin.call("PATCH", f"/users/{user.get('/me')['id']}", {"is_active": False})
    user.get("/me", 401)
    assert admin.call("PATCH", f"/users/{admin.get('/me')['id']}", {"role": "sales"}, 409)["field"] == "role"


@pytest.mark.parametrize(("origin", "status"), [("https://ads.example.com", 302), ("https://other.example.com", 403)])
def test_behind_a_tls_proxy_links_and_cookies_are_those_of_its_address(tmp_path, origin, status):
    with Service(tmp_path, SLOTWISE_URL="https://ads.example.com") as service:
        service.start()
        (path,) = eventually(lambda: re.findall(r"https://ads.example.com(/welcome/\S+)", service.logs()))
        page = browser().get(service.urls[0] + path)
        assert "Secure" in page.headers["Set-Cookie"]
        secret, fields = page.cookies["csrftoken"], {"new_password1": PASSWORD, "new_password2": PASSWORD}
        headers = {"Origin": origin, "Cookie": f"csrftoken={secret}", "X-CSRFToken": secret}
        sent = browser(headers=headers).post(page.url, data=fields | {"email": "a@example.com"}, follow_redirects=False)
        assert sent.status_code == status
