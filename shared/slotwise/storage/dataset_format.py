"""A dataset as an artifact: its manifest and its named arrays."""

import functools
import mmap
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from slotwise.arrays import Arrays
from slotwise.model.audience import Audience, Measure, ZoneAudience
from slotwise.model.clock import Clock
from slotwise.model.dataset import AudienceHistory, Dataset, Forecast, ForecastErrors
from slotwise.model.days_off import DaysOff
from slotwise.model.events import Event, ScreenHours, SetAside
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.model.opening import Opening
from slotwise.storage.interface import Corrupt, Store
from slotwise.storage.packing import PackedArtifact, artifact_key, unpack
from slotwise.storage.records import Record, StoredFields


class StoredClock(StoredFields):
    timezone: str
    slot_seconds: int
    calendar: bool
    first_day: date
    last_day: date


class StoredForecast(StoredFields):
    """Everything in a forecast that is not an array."""

    history_clock: StoredClock
    history_trajectories: int | None
    """None if the history has no people."""
    holiday_names: tuple[str, ...] = ()
    """Earlier formats have none."""
    weekend: tuple[int, ...] = DaysOff.weekend
    working_days: tuple[int, ...] = ()
    events: tuple[Event, ...] = ()
    confirmed: tuple[ScreenHours, ...] = ()
    is_observed: bool
    stated_error: float | None
    first_unknown_day: date
    screen_spread: float | None
    """None, like `dispersion`, if there are no errors."""
    dispersion: float | None
    panel_trajectories: int | None
    accuracy: dict[str, Any]
    warnings: tuple[str, ...]


class StoredInventory(StoredFields):
    """Everything in an inventory that is not an array."""

    zones: tuple[str, ...]
    outlines: tuple[dict[str, Any] | None, ...]
    billboard_ids: tuple[str, ...]
    attributes: dict[str, tuple[str, ...]]
    openings: tuple[Opening, ...] = (Opening(),)
    clock: StoredClock | None


class Manifest(StoredInventory, Record):
    """Everything in a dataset that is not an array."""

    trajectories: int
    measure: Measure
    knows_people: bool = True
    provenance: dict[str, Any]
    forecast: StoredForecast | None = None


def pack_dataset(dataset: Dataset) -> PackedArtifact:
    audience = dataset.audience
    stored, arrays = pack_inventory(dataset.inventory)
    manifest = Manifest(
        **dict(stored),
        trajectories=audience.trajectories,
        measure=audience.measure,
        knows_people=audience.knows_people,
        provenance=dataset.provenance,
        forecast=_stored_forecast(dataset.forecast) if dataset.forecast else None,
    )
    arrays |= audience_arrays(audience, "")
    if dataset.forecast:
        arrays |= _forecast_arrays(dataset.forecast)
    return PackedArtifact.of(manifest, arrays)


def pack_inventory(inventory: Inventory) -> tuple[StoredInventory, Arrays]:
    stored = StoredInventory(
        zones=inventory.zone_names,
        outlines=tuple(zone.outline for zone in inventory.zones),
        billboard_ids=inventory.billboards.ids,
        attributes=inventory.billboards.attributes,
        openings=inventory.billboards.openings,
        clock=StoredClock.of(inventory.clock) if inventory.clock else None,
    )
    arrays: Arrays = {
        "billboards/zone": inventory.billboards.zone,
        "billboards/latitude": inventory.billboards.latitude,
        "billboards/longitude": inventory.billboards.longitude,
        "billboards/loop": inventory.billboards.loop,
        "billboards/spot_seconds": inventory.billboards.spot_seconds,
        "billboards/opening": inventory.billboards.opening,
    }
    return stored, arrays


def audience_arrays(audience: Audience, prefix: str) -> Arrays:
    arrays: Arrays = {}
    for index, zone in enumerate(audience.zones):
        arrays |= {
            f"{prefix}{index}/indptr": zone.exposures.indptr,
            f"{prefix}{index}/trajectory": zone.exposures.trajectory,
            f"{prefix}{index}/probability": zone.exposures.probability,
            f"{prefix}{index}/weight": zone.exposures.weight,
            f"{prefix}{index}/billboard": zone.billboard,
            f"{prefix}{index}/start": zone.start,
        }
        if zone.people is not None:
            arrays[f"{prefix}{index}/people"] = zone.people
    return arrays


def _stored_forecast(forecast: Forecast) -> StoredForecast:
    history, errors = forecast.history, forecast.errors
    return StoredForecast(
        history_clock=StoredClock.of(history.clock),
        history_trajectories=history.people.trajectories if history.people else None,
        holiday_names=tuple(history.days_off.holidays.values()),
        weekend=history.days_off.weekend,
        working_days=history.days_off.working_days,
        events=history.events,
        confirmed=history.confirmed,
        is_observed=history.is_observed,
        stated_error=history.stated_error,
        first_unknown_day=forecast.first_unknown_day,
        screen_spread=errors.screen_spread if errors else None,
        dispersion=errors.dispersion if errors else None,
        panel_trajectories=forecast.panel.trajectories if forecast.panel else None,
        accuracy=forecast.accuracy,
        warnings=forecast.warnings,
    )


def _forecast_arrays(forecast: Forecast) -> Arrays:
    history = forecast.history
    holidays = np.array(list(history.days_off.holidays), np.int64)
    arrays: Arrays = {"history/counts": history.counts, "history/holidays": holidays}
    arrays |= {f"history/set_aside/{name}": values for name, values in history.set_aside._asdict().items()}
    if history.people:
        arrays |= audience_arrays(history.people, "history/")
    if forecast.errors:
        arrays |= {"errors/factor": forecast.errors.factor, "errors/group": forecast.errors.group}
    if forecast.panel:
        arrays |= audience_arrays(forecast.panel, "panel/")
    return arrays


def unpack_inventory(stored: StoredInventory, arrays: Arrays) -> Inventory:
    billboards = Billboards(
        ids=stored.billboard_ids,
        zone=arrays["billboards/zone"],
        latitude=arrays["billboards/latitude"],
        longitude=arrays["billboards/longitude"],
        attributes=stored.attributes,
        loop=arrays.get("billboards/loop", np.ones(len(stored.billboard_ids), np.int32)),
        spot_seconds=arrays.get("billboards/spot_seconds", np.zeros(0)),
        openings=stored.openings,
        opening=arrays.get("billboards/opening", np.zeros(0, np.int32)),
    )
    zones = tuple(Zone(name, outline) for name, outline in zip(stored.zones, stored.outlines, strict=True))
    return Inventory(zones, billboards, Clock(**dict(stored.clock)) if stored.clock else None)


def _unpack_dataset(manifest: Manifest, arrays: Arrays) -> Dataset:
    audience = Audience(
        unpack_zones(manifest, arrays, ""), manifest.trajectories, manifest.measure, manifest.knows_people
    )
    return Dataset(
        unpack_inventory(manifest, arrays), audience, manifest.provenance, _unpack_forecast(manifest, arrays)
    )


def unpack_zones(stored: StoredInventory, arrays: Arrays, prefix: str) -> tuple[ZoneAudience, ...]:
    return tuple(
        ZoneAudience(
            exposures=ExposureMatrix(
                indptr=arrays[f"{prefix}{index}/indptr"],
                trajectory=arrays[f"{prefix}{index}/trajectory"],
                probability=arrays[f"{prefix}{index}/probability"],
                weight=arrays[f"{prefix}{index}/weight"],
            ),
            billboard=arrays[f"{prefix}{index}/billboard"],
            start=arrays[f"{prefix}{index}/start"],
            people=arrays.get(f"{prefix}{index}/people"),
        )
        for index in range(len(stored.zones))
    )


def _unpack_forecast(manifest: Manifest, arrays: Arrays) -> Forecast | None:
    if (stored := manifest.forecast) is None:
        return None

    def people(prefix: str, count: int | None) -> Audience | None:
        return None if count is None else Audience(unpack_zones(manifest, arrays, prefix), count, manifest.measure)

    days = arrays["history/holidays"].tolist()
    holidays = dict(zip(days, stored.holiday_names or [""] * len(days), strict=True))
    history = AudienceHistory(
        clock=Clock(**dict(stored.history_clock)),
        counts=arrays["history/counts"],
        people=people("history/", stored.history_trajectories),
        days_off=DaysOff(holidays, stored.weekend, stored.working_days),
        is_observed=stored.is_observed,
        stated_error=stored.stated_error,
        events=stored.events,
        confirmed=stored.confirmed,
        set_aside=SetAside._make(
            arrays.get(f"history/set_aside/{name}", none) for name, none in SetAside()._asdict().items()
        ),
    )
    errors = None
    if stored.screen_spread is not None and stored.dispersion is not None:
        errors = ForecastErrors(
            arrays["errors/factor"], arrays["errors/group"], stored.screen_spread, stored.dispersion
        )
    panel = people("panel/", stored.panel_trajectories)
    return Forecast(history, stored.first_unknown_day, errors, panel, stored.accuracy, stored.warnings)


def unpack_dataset(blob: bytearray | mmap.mmap, what: str) -> Dataset:
    """The inverse of `pack_dataset`. Its arrays are views of the blob."""
    return _unpack_dataset(*unpack(Manifest, blob, what))


def open_artifact(store: Store, artifact: str) -> Dataset:
    """The dataset in an artifact. Its arrays are memory-mapped, so that the processes of a machine share them."""
    try:
        return _open(store, artifact)
    except (Corrupt, FileNotFoundError) as error:
        # The damage may be in this machine's copy alone, or the cache may have dropped that copy just now.
        if store.forget_copy(artifact_key(artifact)) or isinstance(error, FileNotFoundError):
            return _open(store, artifact)
        raise


def _open(store: Store, artifact: str) -> Dataset:
    what = f"the artifact {artifact} in {store.location}"
    path = store.local_path(artifact_key(artifact))
    if path is None:
        raise Corrupt(f"{what} is missing; ingest its dataset again")
    facts = path.stat()
    try:
        return _mapped(path, what, (facts.st_ino, facts.st_size, facts.st_mtime_ns))
    except Corrupt as error:
        raise Corrupt(f"{error}; ingest its dataset again") from error


@functools.lru_cache(maxsize=8)
def _mapped(path: Path, what: str, version: tuple[int, ...]) -> Dataset:
    """Map a file and verify its checksum, once for each `version` of it."""
    with open(path, "rb") as file:
        # A private mapping is flagged writable, as kernels expect, and never changes the file.
        blob = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) if file.peek(1) else bytearray()
    return unpack_dataset(blob, what)
