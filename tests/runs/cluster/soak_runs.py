"""The real runs that the soak repeats on its cluster. Each is first made embedded, which gives the expected result."""

import json
from contextlib import chdir, nullcontext
from datetime import timedelta
from pathlib import Path

import polars as pl

from slotwise.runs.client import Runs
from slotwise.storage.datasets import find_dataset
from slotwise.storage.uploads import staged_upload
from slotwise.tables.hints import ReadingHints
from slotwise_ingestion.plays.job import KIND as PLAYS
from slotwise_ingestion.plays.job import PlayParameters
from slotwise_ingestion.synthetic_city import write_city
from tests.ctl.in_process import Ctl
from tests.runs.cluster.city import ingest_words, submit_words
from tests.runs.cluster.held import result_bytes
from tests.support import aired

_AS_OF = aired.PERIOD[0] + timedelta(3)
_PLAN = ("--advertisers", "book.csv", "--separation-distance", 400)


class Original:
    """An embedded run that can be submitted again. With `file`, each repeat uploads that file for itself."""

    def __init__(self, runs, run_id, file=None):
        self._kind, self._input, self._file = runs.status(run_id).request.kind, runs.job_input(run_id), file
        self.outcome = outcome_of(runs, run_id)

    def repeat(self, runs):
        given = self._input
        with staged_upload(runs.store, [self._file]) if self._file else nullcontext(given.upload) as upload:
            return runs.submit(self._kind, given.parameters, given.arrays, artifact=given.artifact, upload=upload)


def outcome_of(runs, run_id):
    """All that must not depend on who did the run: its result, and any dataset's artifact."""
    publication = runs.status(run_id).final.publication
    return result_bytes(runs, run_id), publication and json.loads(publication.content)["artifact"]


def make_originals(store, folder):
    """For each sort of run, those to choose from."""
    ctl, runs, city = Ctl(store.location), Runs(store), write_city(folder / "city")

    def original(*words):
        return Original(runs, ctl.json(*words)["run_id"])

    def forecast(name, *files):
        aired.keep(ctl, name, *files)
        return Original(runs, find_dataset(store, name).run_id)

    with chdir(folder):
        aired.write_files()
        aired.counts().filter(aired.IN_PERIOD, pl.col("time").dt.date() < _AS_OF).write_csv("so-far.csv")
        originals = {
            "ingestion of trajectories": [original(*ingest_words(city))],
            "plan on a known audience": [
                original(*submit_words(city, *words)) for words in (["rae"], ["rsg"], ["search", "--effort", "0.2"])
            ],
            "forecast": [
                forecast("ahead", "before.csv"),
                forecast("in-flight", "before.csv", "so-far.csv"),
                forecast("aired", "before.csv", "during.csv"),
            ],
        }
        plan = ctl.json("submit", "ahead", *_PLAN, "--output", "plan.csv")["run_id"]
        log = _write_play_log(Path("plan.csv"), folder / "plays.csv")
        repair = ("submit", "in-flight", "--from", plan, "--as-of", _AS_OF, "--played", log)
        return originals | {
            "plan on a forecast": [Original(runs, plan)],
            "reading of a play log": [_read_play_log(runs, log, find_dataset(store, "in-flight").artifact)],
            "repair with a play log": [original(*repair), original(*repair, "--seed", 1)],
            "back-test with repairs": [
                original("backtest", "aired", *_PLAN, "--repair-every", every) for every in ("2d", "3d")
            ],
        }


def _write_play_log(plan, log):
    """The days before the repair as they were planned, except that one screen was dark."""
    booked = pl.read_csv(plan).filter(pl.col("start") < str(_AS_OF), pl.col("billboard_id") != "B0")
    booked.select("billboard_id", "advertiser_id", time="start", seconds=3600 // 4).write_csv(log)
    return log


def _read_play_log(runs, log, artifact):
    """`ctl` deletes such a run once it has the result, so this one is submitted directly."""
    parameters = PlayParameters(files=[(log.name, None)], hints=ReadingHints())
    with staged_upload(runs.store, [log]) as upload:
        run_id = runs.submit(PLAYS, parameters.model_dump(mode="json"), artifact=artifact, upload=upload)
    runs.wait(run_id)
    return Original(runs, run_id, log)
