"""A real PostgreSQL on a free loopback port, which the caller may kill and start again."""

import itertools
import os
import pwd
import secrets
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg

from slotwise_ctl.processes import free_port
from tests.runs.cluster.rig import eventually
from tests.runs.cluster.tools import tool


def programs():
    """The folder of the server's programs."""
    return Path(tool("postgres", *map(str, Path("/usr/lib/postgresql").glob("*/bin/postgres")))).resolve().parent


class Postgres:
    """PostgreSQL refuses to run as root, so for root it runs as nobody, in a folder that nobody can reach."""

    def __init__(self):
        self.port, self.password = free_port(), secrets.token_hex(8)
        self.folder = Path(tempfile.mkdtemp(prefix="slotwise-postgres-"))
        self.user = {"user": pwd.getpwnam("nobody").pw_uid} if os.geteuid() == 0 else {}
        self._numbers = itertools.count(1)

    def __enter__(self):
        (self.folder / "password").write_text(self.password)
        if self.user:
            shutil.chown(self.folder, **self.user)
        options = ("--username=slotwise", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale")
        command = [programs() / "initdb", "--pgdata=data", "--no-sync", *options]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self.user)
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def start(self):
        command = [programs() / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log, **self.user)
        eventually(self._answers, 60, "PostgreSQL answers", pause=0.1)

    def kill(self):
        """All its processes at once, as a failure of power would."""
        main = psutil.Process(self.process.pid)
        main.suspend()
        processes = [main, *main.children(recursive=True)]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        eventually(lambda: not any(map(_is_alive, processes)), what="PostgreSQL has ended")

    def url(self, database="postgres"):
        return f"postgresql://slotwise:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"network{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _answers(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
