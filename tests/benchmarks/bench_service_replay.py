"""Leeds up to the end of its first quarter, through the API and through `ctl replay`."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from pathlib import Path

from tests.benchmarks.printing import print_header, print_row, print_target
from tests.benchmarks.years import LEEDS
from tests.web.replaying import through_ctl, through_http


def main():
    files = [LEEDS / name for name in ("screens.csv", "counts.csv.gz", "enquiries.csv")]
    given, began = {"last_day": date(2013, 3, 31), "holidays": "GB-ENG"}, time.monotonic()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as pool:
        replayed = pool.submit(through_ctl, Path(folder) / "ctl", *files, forecast_until=date(2013, 12, 31), **given)
        served = through_http(Path(folder) / "service", *files, **given)
        seconds = time.monotonic() - began
    print_header("month", "lines", "through the API", "by ctl replay")
    for month, lines in served.items():
        totals = (sum(Decimal(amount) for amount, _ in one.values()) for one in (lines, replayed.result()[month]))
        print_row(month, len(lines), *map(str, totals))
    print()
    print_target("every line's delivery and amount are the same", f"in {seconds:.0f} s", served == replayed.result())


if __name__ == "__main__":
    if LEEDS.is_dir():
        main()
    else:
        print("Skipped: the year of Leeds is not there.")
