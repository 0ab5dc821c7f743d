"""A network's night as a stored run, which is done embedded or by the workers."""

from datetime import date

from slotwise.algorithms.declarations import SCHEDULER_KERNELS
from slotwise.compilation.loaders import load_kernels
from slotwise.model.brief import Flight
from slotwise.model.events import ScreenHours
from slotwise.network import NETWORK_KERNELS
from slotwise.network.ledger import Entries
from slotwise.network.night import Night, NightInput, NightOutcome
from slotwise.network.night_report import NightReport
from slotwise.planning.jobs.stored_format import StoredFlight, pack_flight, unpack_flight
from slotwise.planning.jobs.stored_network import StoredNetwork, StoredSettings, pack_network, unpack_network
from slotwise.rounds.composition import Forwarded
from slotwise.rounds.work import nested, within
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.records import Record

NIGHT = "night"
"""The kind of run, and the name of its entry point."""


class NightParameters(Record):
    today: date
    settings: StoredSettings
    earlier: StoredNetwork | None
    outages: tuple[ScreenHours, ...]
    flight: StoredFlight
    """The as-of moment, and the names in any play log."""
    finds_make_goods: bool
    repairs: bool


class NightJob(Forwarded[NightOutcome]):
    def finish(self, outcome: NightOutcome) -> JobResult:
        record, arrays = pack_network(outcome.network)
        summary = {"network": record.model_dump(mode="json"), "report": outcome.report.model_dump(mode="json")}
        return JobResult(summary, nested("network", arrays) | nested("entries", outcome.entries._asdict()))


def submit_night(runs: Runs, given: NightInput, artifact: str) -> str:
    """Store a night as a run. Its inventory and history are those of the dataset in this artifact."""
    earlier, arrays = pack_network(given.earlier) if given.earlier else (None, {})
    flight, log = pack_flight(Flight(given.as_of, played=given.played))
    parameters = NightParameters(
        today=given.today,
        settings=StoredSettings.of_settings(given.settings),
        earlier=earlier,
        outages=given.outages,
        flight=flight,
        finds_make_goods=given.finds_make_goods,
        repairs=given.repairs,
    )
    title = f"night before {given.today}"
    return runs.submit(
        NIGHT, parameters.model_dump(mode="json"), nested("earlier", arrays) | log, artifact=artifact, title=title
    )


def load_night(runs: Runs, run_id: str) -> NightOutcome:
    """The outcome of a night that has succeeded."""
    result = runs.result(run_id)
    network = unpack_network(StoredNetwork.model_validate(result.summary["network"]), within("network", result.arrays))
    entries = Entries(**within("entries", result.arrays))
    return NightOutcome(network, NightReport.model_validate(result.summary["report"]), entries)


def open_job(job_input: JobInput) -> NightJob:
    assert job_input.artifact
    stored, arrays = NightParameters.model_validate(job_input.parameters), job_input.arrays
    dataset = open_artifact(job_input.store, job_input.artifact)
    assert dataset.forecast
    flight = unpack_flight(stored.flight, arrays, dataset)
    given = NightInput(
        today=stored.today,
        inventory=dataset.inventory,
        history=dataset.forecast.history,
        settings=stored.settings.settings(),
        earlier=unpack_network(stored.earlier, within("earlier", arrays)) if stored.earlier else None,
        outages=stored.outages,
        played=flight.played,
        as_of=flight.as_of,
        finds_make_goods=stored.finds_make_goods,
        repairs=stored.repairs,
    )
    load_kernels([*SCHEDULER_KERNELS, *NETWORK_KERNELS])
    return NightJob(Night(given))
