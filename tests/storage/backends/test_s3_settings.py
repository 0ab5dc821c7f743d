"""The guard against the cloud's metadata address. No test here makes a client."""

import os

import pytest

from slotwise.errors import InputError
from slotwise.storage.backends import s3
from slotwise.storage.backends.s3_settings import unset_empty_variables
from slotwise.storage.store import check_store_settings, open_store

PLACE = "s3://plans/x"
KEY, SECRET = "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"
TOKEN, ROLE = "AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"
URI, URI_TOKEN = "AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"
RELATIVE_URI, INSTANCE = "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "SLOTWISE_S3_INSTANCE_ROLE"
NO_KEYS = f"set {KEY} and {SECRET}, or {INSTANCE}=1"


@pytest.fixture
def variables(monkeypatch):
    """Sets these variables and no others that concern S3. A bare name gets a value that no message may show."""
    monkeypatch.setattr(s3, "Bucket", lambda *_, **__: pytest.fail("a client was made"))
    for name in [name for name in os.environ if name.startswith(("AWS_", "SLOTWISE_S3"))]:
        monkeypatch.delenv(name)

    def set_variables(words):
        for name, equals, value in (word.partition("=") for word in words.split()):
            monkeypatch.setenv(name, value if equals else "hunter2")

    return set_variables


@pytest.mark.parametrize("check", [open_store, check_store_settings])
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("", NO_KEYS),
        (f"{KEY}= {SECRET}= {RELATIVE_URI}=", NO_KEYS),
        *((f"{INSTANCE}={no}", NO_KEYS) for no in ("0", "false", "No", "off", "")),
        (f"{INSTANCE}=2", f"{INSTANCE} must be 1 or 0, not '2'"),
        *((one, f"{one} is set, but it needs {other}") for one, other in ((KEY, SECRET), (SECRET, KEY))),
        *((one, f"{one} is set, but it needs {other}") for one, other in ((TOKEN, ROLE), (ROLE, TOKEN))),
        *((one, f"{one} is set, but it needs {other}") for one, other in ((URI, URI_TOKEN), (URI_TOKEN, URI))),
        (f"{TOKEN} {ROLE}=", f"needs {ROLE}"),
        (f"{TOKEN} {URI}", f"needs {ROLE}"),
        (f"{URI} AWS_CONTAINER_AUTHORIZATION_TOKEN", f"needs {URI_TOKEN}"),
        (f"{KEY} {TOKEN} {ROLE} {INSTANCE}=1", f"needs {SECRET}"),
        (f"{KEY} {SECRET} AWS_ENDPOINT_URL=http://me:hunter2@127.0.0.1", "with no password in it"),
    ],
)
def test_settings_that_name_no_whole_source_of_keys_are_refused(variables, check, given, message):
    variables(given)
    with pytest.raises(InputError, match=message) as refusal:
        check(PLACE)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "given",
    [
        *(f"{KEY} {SECRET}", f"{TOKEN} {ROLE}", f"{URI} {URI_TOKEN}", RELATIVE_URI, f"{INSTANCE}=1"),
        *(f"{KEY} {SECRET} {ROLE} {INSTANCE}=0", f"{ROLE} {INSTANCE}=true", f"{KEY}= {TOKEN} {ROLE}"),
    ],
)
def test_a_whole_source_of_keys_is_accepted(variables, given):
    variables(given)
    assert check_store_settings(PLACE) is None


def test_the_client_does_not_see_empty_variables(variables):
    variables(f"{KEY}= AWS_REGION= {ROLE}")
    unset_empty_variables()
    assert [name for name in os.environ if name.startswith("AWS_")] == [ROLE]
