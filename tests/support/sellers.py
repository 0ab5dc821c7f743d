"""Users who run `ctl` at the same time, each in a process of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

from tests.support.towns import busy_town, save_dataset, write

HEADER = "advertiser_id,payment,North,South"
SIGNED = "signed,60,,20"


def plan_town(ctl, store, name="town"):
    """A plan that leaves all 80 of the North to sell."""
    save_dataset(store, name, busy_town())
    return ctl.json("submit", name, "--advertisers", write("book.csv", f"{HEADER}\n{SIGNED}"))["run_id"]


def sale(buyer):
    """The command that sells the whole North."""
    book = write(f"{buyer}.csv", f"{HEADER}\n{SIGNED}\n{buyer},100,80,")
    return ["submit", "--from", "last", "--advertisers", book]


def start(mode, store, words):
    command = [sys.executable, "-m", __name__, mode, *words, "--store", str(store), "--json"]
    paths = {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])}
    return subprocess.Popen(command, env=os.environ | paths, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def together(store, commands):
    """The exit status, output and errors of each. None of them ends its run before all have made their plans."""
    users = [start(str(len(commands)), store, words) for words in commands]
    try:
        printed = [user.communicate(timeout=600) for user in users]
    finally:
        for user in users:
            user.kill()
    return [(user.returncode, *said) for user, said in zip(users, printed, strict=True)]


def _run(mode, words):
    from slotwise.runs import series
    from slotwise_ctl.main import run

    enter = series.enter

    def enter_and_die(*arguments):
        enter(*arguments)
        os._exit(9)

    def enter_with_the_others(*arguments):
        Path(f"ready-{os.getpid()}").touch()
        while len(list(Path().glob("ready-*"))) < int(mode):
            time.sleep(0.001)
        enter(*arguments)

    series.enter = enter_and_die if mode == "dies" else enter_with_the_others
    return run(words)


if __name__ == "__main__":
    sys.exit(_run(sys.argv[1], sys.argv[2:]))
