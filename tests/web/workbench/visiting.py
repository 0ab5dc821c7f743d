"""People at a real browser, and what must hold of every page that they see."""

import re
from contextlib import contextmanager
from functools import cache

from playwright.sync_api import expect

from tests.runs.cluster.tools import INSTALLED

PASSWORD = "correct horse battery"
AXE = INSTALLED.parent / "node" / "node_modules" / "axe-core" / "axe.min.js"
# Some pages wait for an import or a night, which a busy machine makes slow. A test that passes waits no longer for it.
PATIENCE_MS = 30_000
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def visitor(browser, url, width=1280):
    """A page that must raise no error, break no policy, and ask nothing of another host."""
    with browser.new_context(base_url=url, viewport={"width": width, "height": 800}) as context:
        page, trouble = context.new_page(), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("console", lambda one: one.type != "error" or "Failed to load" in one.text or trouble.append(one.text))
        page.on(
            "request",
            lambda request: request.url.startswith((url, "data:", f"blob:{url}")) or trouble.append(request.url),
        )
        page.on("response", lambda response: response.status < 500 or trouble.append(response.url))
        page.on(
            "dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else trouble.append(dialog.message)
        )
        yield page
        assert not trouble, trouble


def choose_password(page, link):
    page.goto(link)
    page.get_by_label("New password", exact=True).fill(PASSWORD)
    page.get_by_label("New password confirmation").fill(PASSWORD)
    press(page, "Save and sign in")


@contextmanager
def signed_in(browser, service, role, name=None, width=1280):
    user_id = service.user(role, name).get("/me")["id"]
    with visitor(browser, service.urls[0], width) as page:
        choose_password(page, service.user("admin").post(f"/users/{user_id}/link")["link"])
        yield page


def press(within, name):
    """A button or a link."""
    within.get_by_role("button", name=name, exact=True).or_(
        within.get_by_role("link", name=name, exact=True)
    ).first.click()


def fill(within, **by_label):
    """Underscores in a label stand for spaces."""
    for label, value in by_label.items():
        field = within.get_by_label(label.replace("_", " "), exact=True)
        kind = field.evaluate("field => field.type")
        (field.select_option if kind == "select-one" else field.set_input_files if kind == "file" else field.fill)(
            value
        )


def says(within, text):
    expect(within.get_by_text(re.compile(text)).filter(visible=True).first).to_be_visible()


def error_of(within, label):
    return within.locator(".field").filter(has_text=re.compile(rf"^\s*{label}")).locator(".error")


@cache
def _axe():
    assert AXE.exists(), "axe-core is missing: run scripts/install-test-tools.sh"
    return AXE.read_text(encoding="utf-8")


def check_page(page):
    """Axe finds nothing serious, and the page is no wider than the window."""
    page.wait_for_load_state()
    page.evaluate(_axe())
    found = page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
    serious = [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]
    assert not serious, page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
