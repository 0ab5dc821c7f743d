import ast
import re

import pytest

from slotwise.environment import CacheEnvironment, LeaseEnvironment, S3Environment, ServiceEnvironment
from slotwise.errors import InputError
from tests.support.source import nodes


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


def writes_to_the_environment(node):
    if isinstance(node, ast.Call):
        changes = r"putenv|unsetenv|environ\.(pop|popitem|setdefault|update|clear)"
        return bool(re.search(rf"\b({changes})$", ast.unparse(node.func)))
    is_changed = isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
    return is_changed and bool(re.match(r"(os\.)?environ\b", ast.unparse(node)))


def test_nothing_writes_to_the_environment_but_to_hide_empty_variables_from_the_s3_client():
    writers = [path for path, node in nodes() if writes_to_the_environment(node)]
    assert writers == ["shared/slotwise/storage/backends/s3_settings.py"]
