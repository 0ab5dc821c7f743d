"""`ctl up` from start to Ctrl-C, with Flower in a real browser."""

import os
import re
import signal
import sys
import types

import psutil
import pytest

from slotwise_ctl.local_cluster import compile_kernels
from slotwise_ctl.processes import Server, free_port
from tests.ctl.in_process import Ctl
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.rig import eventually
from tests.runs.cluster.tools import use_installed_tools
from tests.support.browser import chromium


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    use_installed_tools()
    compile_kernels()
    folder = tmp_path_factory.mktemp("up")
    words = ["up", "--workers", "2", "--store", "store", "--logs", "logs", "--flower-port", str(free_port())]
    server = Server("up", [sys.executable, "-m", "slotwise_ctl", *words], folder).start()
    try:
        eventually(lambda: "Ctrl-C" in server.log.read_text() or not server.is_running, 120)
        said = server.log.read_text()
        store, broker = re.findall(r"export SLOTWISE_\w+=(\S+)", said)
        flower, user, password = re.search(r"(http://\S+) \(user (\w+), password (\w+)\)", said).groups()
        login = {"username": user, "password": password}
        yield types.SimpleNamespace(server=server, ctl=Ctl(store), broker=broker, flower=flower, login=login)
    finally:
        server.process.terminate()
        server.process.wait(30)


def test_the_printed_settings_reach_a_healthy_cluster_on_loopback(up):
    assert up.ctl.json("doctor", "--broker", up.broker)["ok"]
    workers = up.ctl.json("workers", "--broker", up.broker)["workers"]
    assert [worker["service"] for worker in workers] == ["ingestion", "worker", "worker"]
    family = psutil.Process(up.server.process.pid).children(recursive=True)
    listening = [link.laddr.ip for one in family for link in one.net_connections() if link.status == "LISTEN"]
    assert listening == ["127.0.0.1"] * 2
    assert not any(secret in " ".join(one.cmdline()) for one in family for secret in secrets_of(up))


def test_flower_shows_a_runs_steps_and_wants_its_password(up, city):
    up.ctl(*ingest_words(city), "--broker", up.broker)
    run_id = up.ctl.json(*submit_words(city, "bg"), "--broker", up.broker)["run_id"]
    with chromium() as browser:
        for login in (None, up.login | {"password": "guess"}):
            visitor = browser.new_context(http_credentials=login)
            for path in ("/", "/tasks", "/api/tasks"):
                assert visitor.request.get(up.flower + path).status == 401
        page = browser.new_context(http_credentials=up.login, viewport={"width": 1500, "height": 700}).new_page()
        page.goto(f"{up.flower}/tasks")
        page.get_by_text(re.compile(rf"solve {run_id} round 1 \w+")).first.wait_for()
        page.screenshot(path=up.server.folder / "flower.png")
        for path in ("/broker", f"/worker/worker1@{os.uname().nodename}"):
            assert page.goto(up.flower + path).ok
            assert not any(secret in page.content() for secret in secrets_of(up))


def test_a_service_that_dies_is_started_again(up):
    def pids():
        return {worker["pid"] for worker in up.ctl.json("workers", "--broker", up.broker)["workers"]}

    before = pids()
    os.kill(min(before), signal.SIGKILL)
    eventually(lambda: pids() - before, 60, pause=0.2)
    assert "is being started again" in up.server.log.read_text()


def test_ctrl_c_stops_all_of_it_and_no_log_has_a_secret(up):
    family = psutil.Process(up.server.process.pid).children(recursive=True)
    up.server.process.send_signal(signal.SIGINT)
    assert up.server.process.wait(30) == 0
    eventually(lambda: not any(map(is_alive, family)), 5)
    logs = "".join(path.read_text() for path in (up.server.folder / "logs").iterdir())
    assert "ready" in logs
    assert not any(secret in logs for secret in secrets_of(up))


def test_a_missing_redis_is_named(ctl, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "redis-server is not on PATH" in ctl("up", status=1).stderr


def secrets_of(up):
    return [re.search(r":(\w+)@", up.broker)[1], up.login["password"]]


def is_alive(process):
    try:
        return process.is_running() and process.status() != "zombie"
    except psutil.NoSuchProcess:
        return False
