"""Celery and Redis as other people have them set up."""

import os
from unittest import mock

import pytest
import redis
from flower.options import options as flower_options
from kombu import Connection

from slotwise.errors import InputError
from slotwise.runs.client import Runs
from slotwise.runs.cluster import redis_rights
from slotwise.runs.cluster.broker import Broker
from slotwise.runs.cluster.broker_url import BrokerUrl
from slotwise.runs.cluster.service import create_app
from tests.runs.cluster.rig import eventually
from tests.runs.toy import expected_digest, journal_lines, toy

OPTIONS = "?socket_timeout=7&socket_connect_timeout=3.5&health_check_interval=9&socket_keepalive=true&client_name=me"
OURS, OTHER, FLAG = (f"redis://127.0.0.1:1/{database}" for database in (1, 2, 3))
CELERY_BROKERS = ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL")


def assert_succeeds(rig, run_id):
    assert rig.ended(run_id).state == "succeeded"
    assert rig.runs.result(run_id).summary["digest"] == expected_digest(toy())


def user_url(rig, name, *rules):
    with rig.runs.broker.commands() as client:
        client.execute_command("ACL", "SETUSER", name, "on", ">hunter2", *rules)
    return rig.url.replace(f":{rig.password}", f"{name}:hunter2")


def test_spawned_processes_do_steps_and_are_replaced_after_a_cancel(rig, tmp_path):
    rig.staff(0)
    worker = rig.start_worker(QUIRK_START_METHOD="spawn")
    stuck = rig.runs.submit("toy", toy(journal=str(tmp_path / "journal"), gate=str(tmp_path / "never")))
    eventually(lambda: journal_lines(tmp_path / "journal"), what="a step begins")
    with open(f"/proc/{journal_lines(tmp_path / 'journal')[0][2]}/cmdline") as command:
        assert "spawn_main" in command.read()
    rig.runs.cancel(stuck)
    assert_succeeds(rig, rig.runs.submit("toy", toy()))
    assert "Traceback" not in worker.log.read_text()


def test_a_url_with_options_works_beside_another_programs_celery_variables(rig, monkeypatch):
    rig.staff(0)
    others = dict.fromkeys((*CELERY_BROKERS, "BROKER_URL"), rig.url.removesuffix("0") + "5")
    others |= {"CELERY_RESULT_BACKEND": "django-db", "CELERY_LOADER": "no.such:Loader"}
    rig.start_worker(SLOTWISE_BROKER=rig.url + OPTIONS, **others)
    for name, value in others.items():
        monkeypatch.setenv(name, value)
    assert_succeeds(rig, Runs(rig.runs.store, rig.url + OPTIONS).submit("toy", toy()))


@pytest.mark.parametrize(
    ("ours", "of_celery", "words", "chosen"),
    [(OURS, OTHER, [], OURS), ("", OTHER, [], OTHER), (OURS, FLAG, [f"--broker={FLAG}"], FLAG)],
)
def test_a_service_takes_the_flag_then_our_variable_then_celerys(monkeypatch, ours, of_celery, words, chosen):
    variables = dict.fromkeys(CELERY_BROKERS, of_celery) | {"SLOTWISE_BROKER": ours}
    monkeypatch.setattr(os, "environ", dict(os.environ) | variables)
    monkeypatch.setattr("sys.argv", ["celery", *words, "worker"])
    monkeypatch.setattr("celery._state._tls.current_app", None)
    conf = create_app("worker").conf
    assert {conf.broker_url, conf.broker_read_url, conf.broker_write_url, conf.slotwise_secret_broker} == {chosen}
    assert variables.items() <= os.environ.items()


def test_a_service_keeps_flower_on_the_loopback_and_its_password_out_of_sight(monkeypatch):
    monkeypatch.setenv("SLOTWISE_BROKER", "redis://:hunter2@127.0.0.1:1/0")
    monkeypatch.setattr("celery._state._tls.current_app", None)
    with mock.patch.object(flower_options.mockable(), "address", ""):
        shown = create_app("worker").conf.table(censored=True)
        assert flower_options.address == "127.0.0.1"
    assert "slotwise_secret_broker" in shown and "hunter2" not in str(shown)


@pytest.mark.parametrize(
    "url",
    [
        "REDIS://me:a;b%40c@127.0.0.1:1/2#note",
        f"redis://me:a%3Bb%40c@127.0.0.1:1{OPTIONS}&db=2",
        "rediss://me:a;b%40c@127.0.0.1:1/2/?ssl_cert_reqs=CERT_NONE&ssl_check_hostname=no&retry_on_timeout=1",
        "rediss://me:a;b%40c@127.0.0.1:1/2?ssl_ca_certs=/my%20ca.pem",
    ],
)
def test_both_clients_read_a_url_alike(url):
    parsed = BrokerUrl.parse(url)
    ours, celerys = redis.ConnectionPool.from_url(parsed.connection).make_connection(), Connection(parsed.connection)
    assert (ours.username, ours.password, ours.db) == (celerys.userid, celerys.password, int(celerys.virtual_host))
    assert (ours.password, ours.db, parsed.address.partition(":")[2]) == ("a;b@c", 2, "//127.0.0.1:1/2")
    if url.startswith("rediss"):
        assert (ours.cert_reqs, ours.ca_certs) == (celerys.ssl["ssl_cert_reqs"], celerys.ssl.get("ssl_ca_certs"))
        assert bool(ours.cert_reqs) == ("CERT_NONE" not in url)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        *((f"socket_timeout={value}", "socket_timeout .* must be seconds") for value in ("5s", "-1", "nan", "1e99")),
        ("password=hunter2", "cannot have the option 'password'. It may have db, socket_timeout"),
        ("socket_keepalive=hunter2", "must be true or false"),
        ("ssl_cert_reqs=none", "must start with rediss://"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_named(option, message):
    with pytest.raises(InputError, match=message) as refusal:
        Broker(f"redis://:hunter2@127.0.0.1:1/0?{option}")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("~* +@all", "may not subscribe to channels"),
        ("~* &* +@all -@pubsub", "may not subscribe to channels"),
        ("~* &/0.celery.pidbox +@all", "may not publish to channels"),
        ("~slotwise* &* +@all", "may not use Celery's keys"),
        ("~* &* +@all -multi", "may not use transactions"),
        ("~* &/0.celery.pidbox &/0.celeryev/* +@all", "start `celery -A slotwise_worker worker`"),
    ],
)
def test_doctor_names_the_right_that_a_redis_user_lacks(rig, here, rules, message):
    rig.staff(0)
    printed = here("doctor", "--broker", user_url(rig, f"user{abs(hash(rules))}", *rules.split()), status=1).stdout
    assert message in printed and "hunter2" not in printed


def test_a_worker_without_channel_rights_says_so_to_everybody_and_starts_once_it_has_them(rig, here):
    rig.staff(0)
    worker = rig.start_worker(wait=False, SLOTWISE_BROKER=user_url(rig, "limited", "~*", "+@all"))
    reason = "its Redis user may not subscribe to channels"
    eventually(lambda: reason in worker.log.read_text(), 90, "the worker logs it")
    run_id = rig.runs.submit("toy", toy())
    assert reason in rig.runs.broker.stall_reason(rig.runs.status(run_id).request)
    assert reason in here("doctor", "--broker", rig.url, status=1).stdout
    assert reason in here("workers", "--broker", rig.url).stderr
    with rig.runs.broker.commands() as client:
        client.execute_command(*redis_rights.GRANT.replace("NAME", "limited").split())
    assert_succeeds(rig, run_id)
    assert "hunter2" not in worker.log.read_text()
