"""Converting the records of earlier formats to the present one, as they are read. Stored files are never rewritten.

Format 2 differs from format 1 in the records below, and in the demands of a request, which need their dataset and so
are converted in `planning.jobs.stored_format`. So is a plan's result, which format 3 always stores as an allocation.
"""

import json
from collections.abc import Callable
from typing import Any

from slotwise.storage.keys import dataset_folder

JsonFields = dict[str, Any]


def upgraded(record_type: str | None, fields: JsonFields, to_format: int) -> JsonFields:
    """The fields of a record as a later format has them. `format` keeps the number that it was written with."""
    for number in range(fields["format"], to_format):
        if migration := _MIGRATIONS.get((record_type, number)):
            fields = migration(dict(fields))
    return fields


def _result_of_format_1(fields: JsonFields) -> JsonFields:
    fields["headline"] = _headline(fields["summary"].get("total_regret"))
    fields["publication"] = _publication(fields.pop("dataset"))
    return fields


def _final_of_format_1(fields: JsonFields) -> JsonFields:
    fields["headline"] = _headline(fields.pop("total_regret"))
    fields["publication"] = _publication(fields.pop("dataset"))
    return fields


def _round_of_format_1(fields: JsonFields) -> JsonFields:
    progress = dict(fields.pop("progress"))
    fields["stage"], fields["done"] = progress.pop("stage"), progress.pop("done")
    fields["figures"] = {name: value for name, value in progress.items() if value is not None}
    return fields


def _headline(total_regret: float | None) -> dict[str, float]:
    return {} if total_regret is None else {"total_regret": total_regret}


def _publication(dataset: JsonFields | None) -> JsonFields | None:
    if dataset is None:
        return None
    key = f"{dataset_folder(dataset['name'])}/{dataset['entry']}"
    return {"key": key, "content": json.dumps(dataset, separators=(",", ":"))}


_MIGRATIONS: dict[tuple[str | None, int], Callable[[JsonFields], JsonFields]] = {
    ("result", 1): _result_of_format_1,
    ("final", 1): _final_of_format_1,
    ("round", 1): _round_of_format_1,
}
"""By a record's `record_type` and its format: the function that converts it to the next format."""
