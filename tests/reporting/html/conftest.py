import pytest

from slotwise.reporting.html.page import write_page
from tests.support.browser import chromium, offline_page


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the page of one report or of several."""

    def open_page(*reports, currency=None, **settings):
        write_page(reports, tmp_path / "report.html", currency)
        return offline_page(browser, tmp_path / "report.html", **settings)

    return open_page
