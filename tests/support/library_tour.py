"""A program that makes Slotwise use each library that the demo does not, for an installation with other versions.

Run it by its path, in a folder where the demo has run. It needs nothing but Slotwise, its extras and redis-server, and
uses few kernels besides the demo's.
"""

import io
import json
import subprocess
import sys
from base64 import b64encode
from contextlib import redirect_stdout
from pathlib import Path
from urllib.request import Request, urlopen

import numpy as np
import polars as pl
import pyogrio.raw
import pyproj
import shapely

from slotwise_ctl.main import COMMANDS, run
from slotwise_ctl.processes import free_port

DEMO = Path("slotwise-demo")
TRIPS, BOARDS, ZONES = (DEMO / name for name in ("trajectories.csv", "billboards.csv", "zones.geojson"))
BOOK = ("--advertisers", DEMO / "advertisers.csv")


def ctl(*words, status=0):
    with redirect_stdout(io.StringIO()) as printed:
        assert run([str(word) for word in words]) == status, words
    return json.loads(printed.getvalue()) if "--json" in words else printed.getvalue()


def supply(*words, trips=TRIPS, boards=BOARDS):
    return ctl("ingest", "tour", "--trajectories", trips, "--billboards", boards, *words, "--json")["supply"]


def typer_explains_and_refuses():
    assert all(command in ctl(command, "--help") for command in COMMANDS)
    assert "slotwise" in ctl("--version")
    ctl("runs", "--no-such-flag", status=2)


def workbooks_are_written_and_read():
    planned = ctl("submit", "demo", *BOOK, "--algorithm", "bg", "--output", "plan.xlsx", "--json")
    scored = ctl("score", "demo", *BOOK, "--allocation", "plan.xlsx", "--json")
    assert np.isclose(scored["total_regret"], planned["total_regret"])


def zones_are_read_from_gis_files_in_another_system():
    expected = supply("--zones", ZONES)
    features = json.loads(ZONES.read_text())["features"]
    names = np.array([feature["properties"]["zone"] for feature in features], object)
    to_swiss = pyproj.Transformer.from_crs(4326, 2056, always_xy=True).transform
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    layer = shapely.to_wkb(shapely.transform(shapes, to_swiss, interleaved=False))
    for name, driver in {"zones.gpkg": "GPKG", "zones.shp": "ESRI Shapefile", "zones.kml": "LIBKML"}.items():
        pyogrio.raw.write(name, layer, [names], ["zone"], driver=driver, geometry_type="Polygon", crs="EPSG:2056")
        assert supply("--zones", name) == expected, name


def gpx_and_an_old_encoding_are_read():
    screen = pl.read_csv(BOARDS).row(0, named=True)
    point = f'<trkpt lat="{screen["latitude"]}" lon="{screen["longitude"]}"><time>2025-03-03T09:00:00Z</time></trkpt>'
    Path("walk.gpx").write_text(
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{point}</trkseg></trk></gpx>'
    )
    zone = "Центральный район у морского порта"
    Path("russian.csv").write_bytes(BOARDS.read_text().replace(screen["zone"], zone).encode("cp1251"))
    assert supply("--encoding", "cp1251", trips="walk.gpx", boards="russian.csv")[zone] > 0


def holidays_are_known():
    counts = ("--impressions", DEMO / "history.csv", "--billboards", BOARDS)
    made = ctl("ingest", "tour", *counts, "--forecast", "2026-06-15..2026-06-21", "--holidays", "US", "--json")
    assert "2026-06-19" in json.dumps(made)


def figures_are_drawn():
    made = ctl("sweep", "demo", "--algorithm", "bg", "--delta", "40%,80%", "--seed", 0, "--output", "study", "--json")
    assert made["figures"] and all(Path(figure).stat().st_size for figure in made["figures"])


def a_cluster_plans_and_flower_answers():
    command = [
        sys.executable,
        "-m",
        "slotwise_ctl",
        "up",
        "--workers",
        "1",
        "--flower-port",
        str(free_port()),
        "--json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as up:
        try:
            said = ""
            while not said.endswith("}\n") and (line := up.stdout.readline()):
                said += line
            cluster = json.loads(said)
            plan = ("submit", "demo", *BOOK, "--algorithm", "bg", "--json")
            assert ctl(*plan, "--broker", cluster["broker"])["total_regret"] == ctl(*plan)["total_regret"]
            login = b64encode(f"{cluster['flower_user']}:{cluster['flower_password']}".encode()).decode()
            with urlopen(Request(cluster["flower"], headers={"Authorization": f"Basic {login}"}), timeout=30) as page:
                assert b"Flower" in page.read()
        finally:
            up.terminate()


if __name__ == "__main__":
    typer_explains_and_refuses()
    workbooks_are_written_and_read()
    zones_are_read_from_gis_files_in_another_system()
    gpx_and_an_old_encoding_are_read()
    holidays_are_known()
    figures_are_drawn()
    a_cluster_plans_and_flower_answers()
