"""The service's response times while 2,000 screens poll and post every five minutes, and what their plays leave."""

import io
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import numpy as np
import psycopg
from PIL import Image

from tests.benchmarks.bench_service import SECONDS, for_seconds, load, print_loads
from tests.benchmarks.large_service import large_service
from tests.benchmarks.printing import print_target
from tests.support.networks import TODAY
from tests.web.postgres import Postgres
from tests.web.service import day

SCREENS, EVERY, SPOT = 2000, 300, 10
WHOLE_DAYS = 100
"""So many screens also send a whole day, to see what it leaves."""
MIDNIGHT = datetime(TODAY.year, TODAY.month, TODAY.day, tzinfo=UTC).timestamp()


def plays_of(playlist, first, stop):
    """Those from and to these seconds of the day."""
    for second in range(first, stop, SPOT):
        loop = playlist["slots"][second // 3600]["loop"]
        yield {"at": MIDNIGHT + second, "creative_id": loop[second // SPOT % len(loop)]["creative_ids"][0]}


def visit(http, address, first, stop):
    began = time.perf_counter()
    plays = list(plays_of(http.get(address).json(), first, stop))
    assert http.post(address, json={"plays": plays}).json()["counted"] == len(plays)
    return time.perf_counter() - began


def put_on_air(planner):
    Image.new("RGB", (64, 36)).save(poster := io.BytesIO(), "PNG")
    lines = {row["line_id"] for after in (0, 1) for row in planner.get("/schedule", date=day(after))["rows"]}
    for path in ("/filler", *(f"/lines/{line}/creatives" for line in lines)):
        creative = planner.post(path, status=201, files={"file": ("poster.png", poster.getvalue())})
        planner.post(f"/creatives/{creative['id']}/approve")
    return [planner.get(f"/screens/S{number}")["playlist_url"] for number in range(SCREENS)]


def bytes_of_plays(database):
    with psycopg.connect(database, autocommit=True) as connection:
        connection.execute("VACUUM FULL slotwise_web_playedday")
        return connection.execute("SELECT pg_total_relation_size('slotwise_web_playedday')").fetchone()[0]


def main():
    http = httpx.Client(trust_env=False, timeout=300)
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres() as postgres,
        large_service(folder, database := postgres.new_database()) as (service, coming),
    ):
        planner = service.user("planner")
        addresses, empty = put_on_air(planner), bytes_of_plays(database)
        for address in addresses[:WHOLE_DAYS]:
            visit(http, address, 0, 86_400)
        per_day = (bytes_of_plays(database) - empty) * SCREENS / WHOLE_DAYS
        load(service, coming, for_seconds(5))
        alone = load(service, coming, for_seconds(SECONDS))
        with ThreadPoolExecutor(1) as team, ThreadPoolExecutor(20) as screens:
            acting, visits = team.submit(load, service, coming, for_seconds(SECONDS)), []
            while not acting.done():
                visits.append(screens.submit(visit, http, addresses[WHOLE_DAYS + len(visits)], 36_000, 36_000 + EVERY))
                time.sleep(EVERY / SCREENS)
        for address in addresses[WHOLE_DAYS + len(visits) :]:
            visit(http, address, 0, SPOT)
        began = time.monotonic()
        planner.night(1)
        night = time.monotonic() - began
    slow = np.percentile([one.result() for one in visits], 95)
    print(
        f"On PostgreSQL. A poll and a post take {1000 * slow:.0f} ms (95th percentile), and the night {night:.0f} s.\n"
    )
    print_loads({"without the players": alone, "with the players": acting.result()})
    plays = SCREENS * 86_400 // SPOT
    print_target("the database grows by sums", f"{per_day / 1e6:.1f} MB a day for {plays:,} plays", per_day < plays)


if __name__ == "__main__":
    main()
