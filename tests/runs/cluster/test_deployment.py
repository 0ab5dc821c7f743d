"""The deployment files. There may be no Docker engine, so the services' own commands are run without containers."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from slotwise.runs.cluster.settings import SERVICES, priority_lists
from slotwise_ctl.local_cluster import compile_kernels
from slotwise_ctl.processes import Server, free_port
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.rig import ROOT, eventually
from tests.runs.cluster.tools import tool

SECRETS = {
    "REDIS_PASSWORD": "secretofredis",
    "FLOWER_PASSWORD": "secretofflower",
    "POSTGRES_PASSWORD": "secretofpostgres",
}
KUBERNETES = ROOT / "deploy" / "kubernetes"


def compose_config(**settings):
    command = [tool("docker-compose"), "--env-file", os.devnull, "--profile", "ctl", "config", "--format", "json"]
    return subprocess.run(command, cwd=ROOT, env={"HOME": os.devnull, **settings}, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    config = compose_config(**SECRETS)
    assert config.returncode == 0, config.stderr
    return json.loads(config.stdout)["services"]


@pytest.mark.parametrize("missing", SECRETS)
def test_compose_has_no_default_secret(missing):
    refusal = compose_config(**SECRETS | {missing: ""})
    assert refusal.returncode != 0
    assert f"set {missing} in .env" in refusal.stderr


def test_compose_publishes_on_loopback_only_and_runs_nothing_as_root(services):
    published = {name: [port["host_ip"] for port in one["ports"]] for name, one in services.items() if "ports" in one}
    assert published == {"redis": ["127.0.0.1"], "flower": ["127.0.0.1"], "web": ["127.0.0.1"]}
    assert {service["user"] for service in services.values()} == {"redis", "postgres", "10001:10001"}
    assert "container_name" not in services["worker"], "it could not be scaled"
    assert re.findall(r"^USER (\S+)", (ROOT / "deploy" / "Dockerfile").read_text(), re.MULTILINE) == ["10001:10001"]


def test_one_build_renews_the_image_of_every_compose_service_and_of_ctl(services):
    ours = {name: service for name, service in services.items() if name not in ("redis", "postgres")}
    assert {(service["image"], service["pull_policy"]) for service in ours.values()} == {("slotwise", "never")}
    assert [name for name, service in ours.items() if "build" in service and "profiles" not in service] == ["worker"]


def test_the_compose_services_come_up_healthy_and_make_a_plan(services, city, tmp_path, postgres):
    # What a container has to itself becomes this test's own: the network, ports and folders.
    own = {"0.0.0.0": "127.0.0.1", "@redis:": "@127.0.0.1:", "6379": str(free_port()), "5555": str(free_port())}
    own |= {"/store": str(tmp_path / "store"), "$$": "$", "8000": str(free_port())}
    own = {services["web"]["environment"]["SLOTWISE_DATABASE"]: postgres.new_database()} | own

    def prepared(name, words):
        places = own | {"/tmp/alive": str(tmp_path / f"{name}.alive")}

        def local(text):
            return re.sub("|".join(map(re.escape, places)), lambda found: places[found[0]], text)

        settings = {key: local(value) for key, value in services[name]["environment"].items()}
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return [local(word) for word in words], settings | {"PATH": path}

    def run(name, words, *more):
        command, settings = prepared(name, words)
        command += map(str, more)
        return subprocess.run(command, env=os.environ | settings, cwd=tmp_path, capture_output=True, text=True)

    def is_healthy(name):
        kind, *words = services[name]["healthcheck"]["test"]
        return run(name, ["sh", "-c", *words] if kind == "CMD-SHELL" else words).returncode == 0

    compile_kernels()
    started = []
    try:
        for names in (["redis"], ["ingestion", "worker", "flower", "web"]):
            for name in names:
                assert not is_healthy(name)
                command, settings = prepared(name, services[name]["command"])
                started.append(Server(name, command, tmp_path / "logs", settings).start())
            for name in names:
                eventually(lambda name=name: is_healthy(name), 90, f"{name} is healthy", pause=0.3)
        for words in (ingest_words(city), submit_words(city, "bg"), ["doctor"]):
            finished = run("ctl", services["ctl"]["entrypoint"], *words)
            assert finished.returncode == 0, finished
        assert "NOAUTH" in run("ctl", ["redis-cli", "-p", "6379", "ping"]).stdout
    finally:
        for server in started:
            server.kill()
    logs = "".join(server.log.read_text() for server in started)
    assert re.search(r"Task solve \w{12} begin", logs)
    assert "/welcome/" in logs and not any(secret in logs for secret in (*SECRETS.values(), postgres.password))


def test_kubernetes_runs_the_same_workers_and_scales_on_their_queues(services):
    files = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
    documents = [one for name in files for one in yaml.safe_load_all((KUBERNETES / name).read_text())]
    specs = {(one["kind"], one["metadata"]["name"]): one["spec"] for one in documents}
    for service in SERVICES:
        (container,) = specs["Deployment", service]["template"]["spec"]["containers"]
        assert container["command"][:5] == services[service]["command"][:5]
        triggers = specs["ScaledObject", service]["triggers"]
        assert [trigger["metadata"]["listName"] for trigger in triggers] == priority_lists(service)
    assert specs["Deployment", "web"]["template"]["spec"]["containers"][0]["command"] == services["web"]["command"]
    reachable = [key for key in specs if key[0] in ("Secret", "Service", "Ingress")]
    assert reachable == [("Service", name) for name in ("redis", "postgres", "web")]
    assert not any("type" in specs[key] for key in reachable)
