"""The largest inputs that are accepted. Each is well above what users bring, and stops a mistake early."""

import re
from typing import NamedTuple

from slotwise.errors import Code, InputError
from slotwise.option_names import option


class Limit(NamedTuple):
    """The most there may be of something, and the error for more."""

    most: int
    what: str
    advice: str = ""
    """A name in braces stands for that option."""

    def check(self, count: int, where: str) -> None:
        if count > self.most:
            raise self.error(where)

    def check_file(self, count: int, name: str) -> None:
        if count > self.most:
            raise self.error(name, file=name)

    def error(self, where: str, file: str | None = None) -> InputError:
        advice = re.sub(r"\{(\w+)\}", lambda found: option(found[1]), self.advice)
        message = f"{where}: past the limit of {self.most:,} {self.what}. {advice}".strip()
        return InputError(message, Code.PAST_LIMIT, file=file)


LINE_BYTES = Limit(4_000_000, "bytes in a line", "Is this a table?")
COLUMNS = Limit(16_384, "columns", "Is this a table?")
UNPACKED_BYTES = Limit(200_000_000_000, "bytes unpacked")
UNPACKED_RATIO = Limit(200, "bytes unpacked for each packed byte", "If the file is sound, unpack it first.")
RATIO_FREE_BYTES = 100_000_000
"""A file that unpacks to no more than this may be packed as tightly as it likes."""
WHOLE_FILE_BYTES = Limit(2_000_000_000, "bytes in a file that is read whole", "Split it, or use Parquet.")
SHEET_CELLS = Limit(100_000_000, "cells in a sheet", "Is there a stray cell far from the table?")
TABLE_ROWS = Limit(100_000_000, "rows")
TRAJECTORY_ROWS = Limit(2_000_000_000, "trajectory rows", "Take a sample, and make up for it with {scale}.")
EXPOSURES = Limit(250_000_000, "exposures", "Use a smaller {radius}, a longer {slot} or fewer days.")
COUNTED_SLOTS = Limit(100_000_000, "slots", "Use a longer {slot}, or fewer days with {observed}.")
BILLBOARDS = Limit(1_000_000, "billboards", "Were the trajectories given as billboards?")
ZONES = Limit(5_000, "zones", "Is the right column taken for the zone?")
ADVERTISERS = Limit(100_000, "advertisers")
LINES = Limit(100_000, "lines")
DAYS = Limit(3_660, "days")
FORECAST_DAYS = Limit(1_100, "days", "Give {forecast} at most three years.")
POSITIONS = Limit(60_000_000, "positions", "Ingest with a longer {slot} or fewer days.")
DEMANDS_ON_BILLBOARDS = Limit(200_000_000, "demands times billboards", "Plan regions apart, with {where}.")
