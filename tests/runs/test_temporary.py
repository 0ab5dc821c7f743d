import os
import subprocess
import sys
import time
from pathlib import Path

from slotwise.garbage_collection import ABANDONED_SECONDS, Collected, collect
from slotwise.runs import ending
from slotwise.storage.datasets import delete_dataset
from tests.runs.toy import toy
from tests.storage.samples import small_dataset
from tests.support.towns import save_dataset

SUBMIT_AND_DIE = """
import os, sys
from slotwise.runs.client import Runs
from slotwise.storage.store import open_store

print(Runs(open_store(sys.argv[1])).submit("quote", {}, artifact=sys.argv[2] or None), flush=True)
os.kill(os.getpid(), 9)
"""


def killed_quote(runs, artifact=""):
    command = [sys.executable, "-c", SUBMIT_AND_DIE, runs.store.location, artifact]
    run_id = subprocess.run(command, capture_output=True, text=True).stdout.strip()
    assert runs.status(run_id).request.kind == "quote"
    return run_id


def keys_of(runs, run_id):
    return [entry.key for entry in runs.store.walk("") if run_id in entry.key]


def test_a_killed_quote_is_not_listed_and_is_collected_with_what_it_pinned(runs):
    artifact = save_dataset(runs.store, "city", small_dataset()).artifact
    lasting, waited_for = runs.submit("toy", toy()), runs.submit("quote", {})
    killed = killed_quote(runs, artifact)
    ending.fail(runs.store, killed, "a worker ends it after its submitter has gone")
    delete_dataset(runs.store, "city")
    assert runs.ids() == [lasting]
    foreseen = collect(runs.store, dry_run=True)
    assert foreseen.artifacts == 1 and keys_of(runs, killed)
    assert collect(runs.store) == foreseen.model_copy(update={"dry_run": False})
    assert keys_of(runs, killed) == []
    assert runs.store.names("runs") == sorted([lasting, waited_for])
    runs.delete(waited_for)
    assert keys_of(runs, waited_for) == []


def test_the_next_quote_deletes_a_killed_one_and_leaves_a_living_one(runs):
    living, killed = runs.submit("quote", {}), killed_quote(runs)
    latest = runs.submit("quote", {})
    assert keys_of(runs, killed) == []
    assert runs.store.names("runs") == sorted([living, latest])


def test_a_quote_whose_submitter_cannot_be_seen_goes_when_it_is_old(runs):
    lasting, quote = runs.submit("toy", toy()), runs.submit("quote", {})
    assert collect(runs.store) == Collected()
    for entry in runs.store.walk(""):
        os.utime(Path(runs.store.location, entry.key), (0, time.time() - ABANDONED_SECONDS - 60))
    collect(runs.store)
    assert (keys_of(runs, quote), runs.ids()) == ([], [lasting])
