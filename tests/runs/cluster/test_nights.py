"""A night and a replay give on the workers what they give embedded."""

from dataclasses import replace
from datetime import timedelta

from slotwise.network.night import Night, NightInput
from slotwise.network.offers import most
from slotwise.network.settings import NetworkSettings
from slotwise.planning.jobs.night_job import load_night, submit_night
from slotwise.planning.stored import open_dataset
from slotwise.runs.client import Runs
from tests.network.test_night import log_of
from tests.support.networks import TODAY, City, booked, fingerprint, in_turn, line, outage
from tests.support.replays import write_year


def test_a_night_with_a_log_an_outage_and_make_goods(rig, here, tmp_path):
    rig.staff(2)
    here("ingest", "year", *write_year(tmp_path))
    dataset, _, artifact = open_dataset(rig.runs.store, "year")
    settings = NetworkSettings(horizon_days=45, published_days=4)
    first = NightInput(today=TODAY, inventory=dataset.inventory, history=dataset.forecast.history, settings=settings)
    network = in_turn(Night(first)).network
    network = booked(network, line("s", 1, 0, 6, "spots", screens=("S0",)))
    network = booked(network, line("a", most(network, line("a", 1, 0, 9, zones=("Z00",))), 0, 9, zones=("Z00",)))
    changes = {"outages": (outage(City(), [0, 1], 2, 4),), "played": log_of(network, 0, "S0", "s", range(12))}
    second = replace(first, today=TODAY + timedelta(1), earlier=network, **changes)
    expected = in_turn(Night(second))
    assert len(expected.report.at_risk) == 2 and any(len(one.make_goods) > 1 for one in expected.report.at_risk)
    for runs in (rig.runs, Runs(rig.runs.store)):
        run_id = submit_night(runs, second, artifact)
        runs.wait(run_id)
        stored = load_night(runs, run_id)
        assert fingerprint(stored.network) == fingerprint(expected.network) and stored.report == expected.report
        assert stored.entries.impressions.tolist() == expected.entries.impressions.tolist()


def test_a_replay(rig, here, tmp_path):
    rig.staff(2)
    here("ingest", "year", *write_year(tmp_path))
    words = ("replay", "year", "--enquiries", tmp_path / "enquiries.csv", "--horizon-days", 45, "--published-days", 4)
    embedded, on_workers = (
        here.json(*words, *more) | {"run_id": 0, "solve_seconds": 0} for more in ((), ("--broker", rig.url))
    )
    assert on_workers == embedded and embedded["lines_booked"] == 4
