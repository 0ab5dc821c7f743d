"""The parts of a network as named arrays, in which a night's steps pass them on and the store keeps them."""

from collections.abc import Mapping, Sequence

import numpy as np

from slotwise.arrays import Arrays
from slotwise.model.dataset import ForecastErrors
from slotwise.network.horizon import Singles
from slotwise.network.ledger import AiredDay
from slotwise.network.lines import DaySums
from slotwise.network.publishing.schedule import DaySchedule
from slotwise.rounds.work import nested, within

_OF_SCHEDULE = ("starts", "loop", "owner", "numbers", "expected")


def of_forecast(size: Singles, errors: ForecastErrors, warnings: Sequence[str]) -> Arrays:
    return {
        "size": size,
        "factor": errors.factor,
        "group": errors.group,
        "screen_spread": np.array(errors.screen_spread),
        "dispersion": np.array(errors.dispersion),
        "warnings": np.array(warnings, np.str_),
    }


def forecast_in(arrays: Arrays) -> tuple[Singles, ForecastErrors, tuple[str, ...]]:
    errors = ForecastErrors(
        arrays["factor"], arrays["group"], float(arrays["screen_spread"]), float(arrays["dispersion"])
    )
    return arrays["size"], errors, tuple(arrays["warnings"].tolist())


def of_schedules(schedules: Sequence[DaySchedule]) -> Arrays:
    arrays: Arrays = {"day": np.array([one.day for one in schedules], np.int64)}
    for one in schedules:
        arrays |= nested(str(one.day), {name: getattr(one, name) for name in _OF_SCHEDULE})
    return arrays


def schedules_in(arrays: Arrays) -> tuple[DaySchedule, ...]:
    return tuple(DaySchedule(day, **within(str(day), arrays)) for day in arrays["day"].tolist())


def of_aired(aired: Mapping[int, AiredDay]) -> Arrays:
    return {
        "day": np.array(list(aired), np.int64),
        "digest": np.array([one.digest for one in aired.values()], np.int64),
        "length": np.array([len(one.packed) for one in aired.values()], np.int64),
        "packed": np.frombuffer(b"".join(one.packed for one in aired.values()), np.uint8),
    }


def aired_in(arrays: Arrays) -> dict[int, AiredDay]:
    packed = np.split(arrays["packed"], np.cumsum(arrays["length"]))
    rows = zip(arrays["day"].tolist(), packed[:-1], arrays["digest"].tolist(), strict=True)
    return {day: AiredDay(blob.tobytes(), digest) for day, blob, digest in rows}


def of_sums(sums: Mapping[int, Mapping[int, DaySums]]) -> Arrays:
    """They are by contract and day."""
    keys = np.array([(number, day) for number, days in sums.items() for day in days], np.int64).reshape(-1, 2)
    values = np.array([one for days in sums.values() for one in days.values()]).reshape(-1, len(DaySums._fields))
    return {"number": keys[:, 0], "day": keys[:, 1]} | dict(zip(DaySums._fields, values.T, strict=True))


def sums_in(arrays: Arrays) -> dict[int, dict[int, DaySums]]:
    sums: dict[int, dict[int, DaySums]] = {}
    columns = (arrays[name].tolist() for name in ("number", "day", *DaySums._fields))
    for number, day, *values in zip(*columns, strict=True):
        sums.setdefault(number, {})[day] = DaySums(*values)
    return sums
