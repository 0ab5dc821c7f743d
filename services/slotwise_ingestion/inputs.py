"""The kinds of input, which are trajectories, impressions or a ready-made audience model, and the work for each."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from slotwise.errors import Code, InputError
from slotwise.option_names import option
from slotwise.rounds.composition import Converted, Finished
from slotwise.rounds.work import Work
from slotwise.wording import listed
from slotwise_ingestion.settings import IngestionSettings, cannot_apply, needs_forecast

if TYPE_CHECKING:
    from slotwise_ingestion.outcome import Ingested
    from slotwise_ingestion.reading.chunks import Fetch

CHUNKED = ("trajectories", "impressions")
"""The inputs that are read in chunks. An ingestion has at most one of them."""
_PAIRS = (("trajectories", "billboards"), ("impressions", "billboards"), ("slots", "exposures"))
_NEED_TRACKS = ("radius", "slot", "calendar", "timezone", "input_timezone", "max_gap", "observed", "reference_size")


def check_inputs(given: Collection[str], settings: IngestionSettings) -> None:
    if set(given) - {"zones", "holidays"} not in map(set, _PAIRS):
        instead = f", not {listed([option(name) for name in given])}" if given else ""
        choices = ", or ".join(" with ".join(map(option, pair)) for pair in _PAIRS)
        raise InputError(f"give {choices}{instead}", Code.CONFLICT if len(given) > 2 else Code.MISSING)
    if "holidays" in given and not settings.forecast:
        raise needs_forecast("holidays")
    if "slots" in given and settings.forecast:
        raise cannot_apply(["forecast"], f"{option('slots')}, which have no times to learn from")
    if settings.holidays is not None:
        from slotwise_ingestion.public_holidays import check_code

        check_code(settings.holidays)
    if "slots" in given and (changed := settings.changed(*_NEED_TRACKS)):
        raise cannot_apply(changed, f"{option('slots')} and {option('exposures')}, which have no tracks or times")


def open_work(
    chunked: Mapping[str, Sequence["Fetch"]], others: Mapping[str, Any], settings: IngestionSettings
) -> Work["Ingested"]:
    if "impressions" in chunked:
        from slotwise_ingestion.impressions.rounds import ImpressionIngestion

        return ImpressionIngestion(chunked["impressions"], others, settings)
    if "slots" in others:
        from slotwise_ingestion.exposures.ready_made import ingest_ready_made

        return Converted(Finished(others), lambda tables: ingest_ready_made(tables, settings))
    from slotwise_ingestion.trajectories.rounds import TrajectoryIngestion

    return TrajectoryIngestion(chunked["trajectories"], others, settings)
