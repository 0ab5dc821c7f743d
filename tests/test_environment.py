import pytest

from slotwise.environment import CacheEnvironment, LeaseEnvironment, S3Environment, ServiceEnvironment
from slotwise.errors import InputError


@pytest.mark.parametrize(
    ("settings", "variable", "value", "wanted"),
    [
        (LeaseEnvironment, "SLOTWISE_LEASE_SECONDS", "0.1", "a number from 0.5 to 3600"),
        (LeaseEnvironment, "SLOTWISE_LEASE_SECONDS", "nan", "a number from 0.5 to 3600"),
        (CacheEnvironment, "SLOTWISE_CACHE_MB", "1GB", "a whole number"),
    ],
)
def test_a_bad_value_is_named_and_stops_only_what_uses_it(monkeypatch, settings, variable, value, wanted):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=f"^{variable} must be {wanted}, not '{value}'$"):
        settings.read()
    assert ServiceEnvironment.read().store


def test_an_empty_variable_is_not_set(monkeypatch):
    for name, value in {
        "SLOTWISE_STORE": "",
        "AWS_ENDPOINT_URL_S3": "",
        "AWS_ENDPOINT_URL": "http://127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    assert (ServiceEnvironment.read().store, S3Environment.read().endpoint) == (".slotwise", "http://127.0.0.1")
