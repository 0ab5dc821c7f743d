"""A real service for tests and benchmarks: copies of `ctl serve` on loopback, and users of its API."""

import json
import os
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path

import httpx
import numpy as np
import polars as pl

from slotwise.model.clock import all_starts
from slotwise_ctl.local_cluster import compile_kernels
from slotwise_ctl.processes import Server, free_port
from tests.runs.cluster.rig import ROOT, SOURCES, eventually
from tests.support.networks import TODAY, City

CTL = (sys.executable, "-m", "slotwise_ctl")
ROLES = ("viewer", "sales", "planner", "admin")


def day(after):
    return str(TODAY + timedelta(after))


def keys(demand, first, last, **more):
    """A line's keys. `first` and `last` are days after `TODAY`."""
    return {"demand": demand, "start_date": day(first), "end_date": day(last), **more}


def screens_file(city, rates=True):
    billboards = city.inventory.billboards
    columns = {
        "screen_id": billboards.ids,
        "zone": [city.inventory.zone_names[zone] for zone in billboards.zone],
        "latitude": billboards.latitude,
        "longitude": billboards.longitude,
        "format": billboards.attributes["format"],
    }
    return pl.DataFrame(columns).with_columns(**{"rate_cpm": 10, "rate_weekly": 70} if rates else {}).write_csv()


def counts_file(city, first=-10_000, last=10_000):
    """Those of these days after `TODAY`."""
    times, ids = city.times_of(first, last), city.inventory.billboards.ids
    starts = pl.Series(all_starts(city.history.clock)[times] * 1000).cast(pl.Datetime("ms", "UTC"))
    columns = {
        "screen_id": np.repeat(ids, len(starts)),
        "time": pl.concat([starts] * len(ids)).dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "impressions": city.history.counts[:, times].ravel(),
    }
    return pl.DataFrame(columns).filter(pl.col("impressions").is_not_nan()).write_csv(float_precision=0)


class Api:
    """One user at one copy. A call gives the answer's JSON, and fails unless it has the status that is expected."""

    def __init__(self, url, token=None):
        self.url, self.token = url, token
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(base_url=f"{url}/api/v1", headers=headers, timeout=300, trust_env=False, verify=False)

    def call(self, method, path, body=None, status=200, **options):
        response = self.http.request(method, path, json=body, **options)
        assert response.status_code == status, f"{method} {path}: {response.status_code} {response.text}"
        return response.json() if response.content else None

    def get(self, path, status=200, **parameters):
        return self.call("GET", path, status=status, params=parameters)

    def post(self, path, body=None, status=200, **options):
        return self.call("POST", path, body, status, **options)

    def amend(self, order, status=200, **body):
        return self.call("PATCH", f"/orders/{order['id']}", body, status, headers={"If-Match": f'"{order["version"]}"'})

    def draft(self, *lines, client="Bank", status=201):
        return self.post("/orders", {"client": client, "lines": lines}, status)

    def act(self, order, action, status=200, **body):
        return self.post(f"/orders/{order['id']}/{action}", body or None, status)

    def book(self, *lines, client="Bank", status=200):
        return self.act(self.draft(*lines, client=client), "book", status)

    def again(self, order):
        return self.get(f"/orders/{order['id']}")

    def quote(self, *lines, **body):
        return self.post("/quotes", {"lines": lines, **body})["lines"]

    def ended(self, job, state="succeeded", seconds=600):
        """Its result, or its error if it is meant to fail."""
        job = eventually(lambda: (now := self.get(f"/jobs/{job['id']}"))["ended_at"] and now, seconds, pause=0.05)
        assert job["state"] == state, job
        return job["result"] or job["error"]

    def upload(self, kind, content, name=None, **options):
        return self.post(
            f"/imports/{kind}", status=202, files={"file": (name or f"{kind}.csv", content)}, params=options
        )

    def take_in(self, kind, content, state="succeeded", **options):
        return self.ended(self.upload(kind, content, **options), state)

    def night(self, after=None):
        return self.ended(self.post("/nights", {} if after is None else {"today": day(after)}, 202))


class Service:
    """Its copies share a store, and a database if it is given one."""

    def __init__(self, folder, database=None, replay=TODAY, program=CTL, **settings):
        self.folder, self.replay, self.program = Path(folder), replay, program
        self.folder.mkdir(parents=True, exist_ok=True)
        self.store = self.folder / "store"
        self.settings = {
            "SLOTWISE_STORE": str(self.store),
            "SLOTWISE_BROKER": "",
            "SLOTWISE_DATABASE": database or "",
            "SLOTWISE_URL": "",
            "PYTHONPATH": os.pathsep.join(map(str, (*SOURCES, ROOT))),
        } | settings
        self.copies, self.urls, self.tokens = [], [], {}

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        for copy in self.copies:
            copy.kill()
        if kind is None:
            assert "A fault of the service" not in self.logs(), self.logs()

    def start(self, copies=1, program=None, flags=()):
        compile_kernels()
        for _ in range(copies):
            port = free_port()
            command = [
                *(program or self.program),
                "serve",
                "--port",
                str(port),
                *flags,
                *(("--replay", str(self.replay)) if self.replay else ()),
            ]
            self.copies.append(Server(f"copy{len(self.copies)}", command, self.folder, self.settings).start())
            self.urls.append(f"http://127.0.0.1:{port}")
        for at in range(len(self.copies) - copies, len(self.copies)):
            self.await_copy(at)
        return self

    def await_copy(self, at):
        def is_ready():
            assert self.copies[at].is_running, self.copies[at].log_tail()
            try:
                return (
                    httpx.get(f"{self.urls[at]}/readyz", trust_env=False, verify=False, timeout=60).status_code == 200
                )
            except httpx.TransportError:
                time.sleep(0.1)

        eventually(is_ready, 120, "the service is ready")

    def restart(self, at=0):
        self.copies[at].kill()
        self.copies[at].start()
        self.await_copy(at)

    def ctl(self, *arguments, status=0):
        """Its JSON, or what it said if it is meant to fail."""
        command, environment = [*self.program, *map(str, arguments), "--json"], os.environ | self.settings
        done = subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True, timeout=600)
        assert done.returncode == status, done.stdout + done.stderr
        return json.loads(done.stdout) if done.stdout else done.stderr

    def user(self, role, name=None, copy=0):
        """The first admin is made on the command line, and makes the others."""
        email = f"{name or role}@example.com"
        if email not in self.tokens and email == "admin@example.com":
            self.ctl("user", "add", email, "--role", role)
            self.tokens[email] = self.ctl("token", "add", email)["token"]
        elif email not in self.tokens:
            self.user("admin").post("/users", {"email": email, "role": role}, 201)
            self.tokens[email] = self.user("admin").post("/tokens", {"email": email}, 201)["token"]
        return Api(self.urls[copy], self.tokens[email])

    def set_up(self, city=None, rates=True, last_counts=10_000, **settings):
        """A small network that is ready to sell."""
        city, admin = city or City(), self.user("admin")
        usual = {"timezone": "Europe/London", "currency": "GBP", "holidays": "none", "horizon_days": 120}
        loop = {"loop": int(city.inventory.billboards.loop[0]), "published_days": 4}
        admin.call("PUT", "/network", usual | loop | settings)
        admin.take_in("screens", screens_file(city, rates))
        admin.take_in("counts", counts_file(city, last=last_counts))
        return self

    def logs(self):
        return "".join(copy.log.read_text() for copy in self.copies)


def answers(user):
    """All that a user can read of the business."""
    paths = ("/network", "/screens", "/outages", "/orders", "/avails", "/schedule", "/statements/2026-03", "/notices")
    return {path: user.get(path) for path in paths} | {"/history": user.get("/history", subject="order")}
