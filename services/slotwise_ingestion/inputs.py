"""The two kinds of input, and the work for each."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from slotwise.errors import InputError
from slotwise.rounds.work import Work
from slotwise.wording import listed
from slotwise_ingestion.settings import IngestionSettings

if TYPE_CHECKING:
    from slotwise_ingestion.outcome import Ingested
    from slotwise_ingestion.trajectories.sources import Fetch

_NEED_TRAJECTORIES = (
    *("radius", "slot", "calendar", "timezone", "input_timezone", "max_gap"),
    *("observed", "project", "reference_size"),
)


def check_inputs(given: Collection[str], settings: IngestionSettings) -> None:
    if set(given) - {"zones"} not in ({"trajectories", "billboards"}, {"slots", "exposures"}):
        instead = f", not {listed([f'--{name}' for name in given])}" if given else ""
        raise InputError(f"give --trajectories with --billboards, or --slots with --exposures{instead}")
    if "slots" in given and (flags := settings.changed(*_NEED_TRAJECTORIES)):
        raise InputError(f"{listed(flags)} cannot apply to --slots and --exposures, which have no tracks or times")


def open_work(
    trajectories: Sequence["Fetch"], others: Mapping[str, Any], settings: IngestionSettings
) -> Work["Ingested"]:
    if "slots" in others:
        from slotwise_ingestion.exposures.ready_made import ReadyMadeIngestion

        return ReadyMadeIngestion(others["slots"], others["exposures"], others.get("zones"), settings)
    from slotwise_ingestion.trajectories.rounds import TrajectoryIngestion

    return TrajectoryIngestion(trajectories, others["billboards"], others.get("zones"), settings)
