"""Servers as child processes. Each has its own process group and log file, and ends when this process does."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from slotwise.errors import Code, InputError, SlotwiseError

LOOPBACK = "127.0.0.1"
_PR_SET_PDEATHSIG = 1


@dataclass(eq=False)
class Server:
    """A program to run as a child process."""

    name: str
    command: Sequence[str]
    folder: Path
    """Where it runs, and where its log is."""
    settings: Mapping[str, str] = field(default_factory=dict)
    standard_input: bytes = b""
    process: "subprocess.Popen[bytes]" = field(init=False)

    @property
    def log(self) -> Path:
        return self.folder / f"{self.name}.log"

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None

    def start(self) -> "Server":
        self.folder.mkdir(parents=True, exist_ok=True)
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.folder,
                env={**os.environ, **self.settings},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # So that it ends even if this process is killed outright.
                preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)) if prctl else None,
            )
        if self.process.stdin:
            with suppress(BrokenPipeError), self.process.stdin as pipe:
                pipe.write(self.standard_input)
        return self

    def signal_group(self, number: signal.Signals) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, number)

    def kill(self) -> None:
        """End it and all its children at once."""
        self.signal_group(signal.SIGKILL)
        self.process.wait()

    def log_tail(self) -> str:
        return "\n".join(self.log.read_text(errors="replace").strip().splitlines()[-8:])


def stop_all(servers: Sequence[Server]) -> None:
    """Stop servers in three stages.

    SIGTERM lets a worker finish its step, SIGQUIT makes it release the step, and SIGKILL ends what is left.
    """
    for number, seconds in ((signal.SIGTERM, 3), (signal.SIGQUIT, 3)):
        for server in servers:
            server.process.send_signal(number)
        deadline = time.monotonic() + seconds
        while any(server.is_running for server in servers) and time.monotonic() < deadline:
            time.sleep(0.02)
    for server in servers:
        server.kill()


def redis_server(folder: Path, port: int, password: str) -> Server:
    """A Redis that keeps nothing on disk. Its password goes in by a pipe, where `ps` cannot show it."""
    program = shutil.which("redis-server") or shutil.which("valkey-server")
    if program is None:
        raise SlotwiseError(
            "redis-server is not on PATH: install it, for example with `apt install redis-server`, "
            "`brew install redis` or `conda install -c conda-forge redis-server`"
        )
    config = f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\nappendonly no\n'
    return Server("redis", [os.path.abspath(program), "-"], folder, standard_input=config.encode())


def celery_command(service: str, *arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", "celery", "-A", f"slotwise_{service}", *arguments]


def free_port(wanted: int | None = None, *, usual: int = 0) -> int:
    """The wanted port, which must be free; or else the usual one if it is free, or any."""
    with socket.socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((LOOPBACK, wanted or usual))
        except OSError as error:
            if wanted:
                raise InputError(f"the port {wanted} cannot be used: {error.strerror}", Code.CONFLICT) from None
            listener.bind((LOOPBACK, 0))
        return listener.getsockname()[1]


def is_listening(port: int) -> bool:
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=1):
        return True
    return False
