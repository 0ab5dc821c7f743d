import pytest

from tests.support.networks import City


@pytest.fixture
def city():
    """Six screens with loops of four in two zones, which can be sold for twelve weeks."""
    return City(horizon_days=84, published_days=7)


@pytest.fixture(scope="module")
def empty():
    return City(horizon_days=84, published_days=7).opened()
