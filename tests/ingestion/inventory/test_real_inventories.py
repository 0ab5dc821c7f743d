"""Inventories and zones as owners and cities publish them."""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pyogrio.raw
import pyproj
import pytest
import shapely

from slotwise.errors import InputError
from slotwise_ingestion import ingest

POINT = {"user": ["a"], "lat": [47.37], "lon": [8.54], "time": ["2025-03-13 08:01"]}
PLACES = shapely.points([8.54, 8.55], [47.37, 47.38])
AREAS = shapely.buffer(PLACES, 0.003)
TWO = {"id": ["A", "B"], "lat": [47.37, 47.38], "lon": [8.54, 8.55]}
SWISS = pyproj.Transformer.from_crs(4326, 2056, always_xy=True)


def inventory(count, **columns):
    return {"lat": [47.37] * count, "lon": [8.54] * count, "zone": ["North"] * count} | columns


@pytest.mark.parametrize(
    ("sizes", "ratio"),
    [
        (["14 x 48", "14X24"], 0.5),
        (["14' x 48'", "10'6\" × 32'"], 0.5),
        (["14'H x 48'W", "10' 6\"h x 32' 0\"w"], 0.5),
        (["14 ft by 48 ft", "336 sq ft"], 0.5),
        (["14x48", "168"], 0.25),
        (["3m x 6m", "1500 x 3000 mm"], 0.25),
        (["2,4 x 1,8 m", "2.16 m²"], 0.5),
        (["1,200 x 1,800 mm", "120 x 90 cm"], 0.5),
        (["1920x1080 px", "960*1080px"], 0.5),
        (["10 x 10 ft", "1.524 x 3.048 m"], 0.5),
    ],
)
def test_a_size_may_be_a_width_and_a_height(sizes, ratio):
    (zone,) = ingest(POINT, inventory(2, id=["A", "B"], size=sizes)).audience.zones
    assert zone.exposures.probability.tolist() == pytest.approx([1, ratio])


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [(["3 x 6 m", "1920 x 1080 px"], "cannot be compared"), (["14 x 48", "48 sheet"], "row 2: size '48 sheet' is not")],
)
def test_sizes_that_cannot_be_compared_are_refused(sizes, cause):
    with pytest.raises(InputError, match=cause):
        ingest(POINT, inventory(2, id=["A", "B"], size=sizes))


def test_a_size_of_0_is_warned_of_and_a_probability_of_0_is_not(caplog):
    ingest(POINT, inventory(3, id=["A", "B", "C"], size=["0 x 0", "2 x 2", "2 x 2"], probability=[None, 0, None]))
    assert "size is 0 for 1 billboard, which nobody then sees: A " in caplog.text


@pytest.mark.parametrize("column", ["Vendor Frame ID", "GeopathID", "Unit #", "code"])
def test_a_unique_id_outranks_a_repeated_name(column):
    dataset = ingest(POINT, inventory(2, Name=["Hall", "Hall"], zip_code=[1, 2], **{column: ["f1", "f2"]}))
    assert dataset.inventory.billboards.ids == ("f1", "f2")


def test_a_repeated_id_is_refused_with_the_column_that_would_do():
    with pytest.raises(InputError, match=r"(?s)duplicate site_id.*billboard_columns={'id': 'Vendor Frame ID'}"):
        ingest(POINT, inventory(2, site_id=["s", "s"], **{"Vendor Frame ID": ["f1", "f2"]}))


def test_near_misses_of_where_are_named(caplog):
    media = ["Digital", "Digital.", "digital bulletin", "Digtal", "Poster", "Digital"]
    billboards = inventory(6, id=list("ABCDEF"), media=media, line=["Line 1"] * 5 + ["Line 2"])
    assert ingest(POINT, billboards, where={"media": "Digital", "line": "Line 1"}).inventory.billboards.ids == ("A",)
    assert "'Digital.' (1 row), 'digital bulletin' (1 row) and 'Digtal' (1 row)." in caplog.text
    assert "Line 2" not in caplog.text


def features(**properties):
    return [
        {"type": "Feature", "properties": own, "geometry": json.loads(shapely.to_geojson(area))}
        for own, area in zip(pl.DataFrame(properties).to_dicts(), AREAS, strict=True)
    ]


@pytest.mark.parametrize(
    ("properties", "zones", "other"),
    [
        ({"borough": ["Lake"] * 2, "ntaname": ["Docks", "Mill"]}, ["Docks", "Mill"], "borough"),
        ({"region": ["Lake"] * 2, "name": ["Docks", "Mill"]}, ["Docks", "Mill"], "region"),
        ({"zone": ["Lake"] * 2, "name": ["Docks", "Mill"]}, ["Lake"], "name"),
        ({"borough": ["Lake"] * 2, "ward": ["Docks", "Mill"]}, ["Lake"], "ward"),
    ],
)
def test_the_choice_between_a_coarse_and_a_fine_property_is_told(caplog, properties, zones, other):
    assert list(ingest(POINT, TWO, zones={"features": features(**properties)}).inventory.zone_names) == zones
    assert f"zone_property='{other}'" in caplog.text


def write_layer(name, shapes, layer=None, /, **columns):
    is_kml = name.endswith((".kml", ".kmz"))
    shapes = shapes if is_kml else shapely.transform(shapes, SWISS.transform, interleaved=False)
    values = [np.array(cells, object) for cells in columns.values()]
    facts = {"geometry_type": shapes[0].geom_type, "crs": "EPSG:4326" if is_kml else "EPSG:2056", "layer": layer}
    pyogrio.raw.write(name, shapely.to_wkb(shapes), values, list(columns), driver="LIBKML" if is_kml else None, **facts)


@pytest.mark.parametrize("form", ["shp", "zip", "gpkg", "kml", "kmz", "geojson"])
def test_screens_and_zones_in_gis_formats_reach_the_workers_whole(ctl, here, form):
    suffix = form.replace("zip", "shp")
    write_layer(f"b.{suffix}", PLACES, screen_id=["A", "B"], media=["Säule", "Wall"])
    write_layer(f"z.{suffix}", AREAS, name=["Döcks", "Mill"])
    for stem in "bz" if form == "zip" else "":
        parts = list(Path().glob(f"{stem}.*"))
        with zipfile.ZipFile(f"{stem}.zip", "w") as archive:
            for part in parts:
                archive.write(part, f"export/{part.name}")
    command = ["--billboards", f"b.{form}", "--zones", f"z.{form}", "--where", "media=säule", "--radius", 2]
    found = ctl.json("ingest", "x", "--trajectories", here("t.csv", pl.DataFrame(POINT).write_csv()), *command)
    assert (found["supply"], found["warnings"]) == ({"Döcks": 1, "Mill": 0}, [])


def test_one_file_may_hold_both_screens_and_zones(here):
    write_layer("all.gpkg", PLACES, "screens", screen_id=["A", "B"])
    write_layer("all.gpkg", AREAS, "wards", name=["Docks", "Mill"])
    ring = " ".join(f"{x},{y},0" for x, y in shapely.get_coordinates(AREAS[0]))
    point = "<Point><coordinates>8.54,47.37</coordinates></Point>"
    line = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    polygon = f"<Polygon><outerBoundaryIs>{line}</outerBoundaryIs></Polygon>"
    marks = {"A": point, "Docks": f"<MultiGeometry>{point}{polygon}</MultiGeometry>"}
    folders = "".join(
        f'<Folder><name>f{name}</name><Placemark id="ID_{name}"><name>{name}</name>{shape}</Placemark></Folder>'
        for name, shape in marks.items()
    )
    here("map.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    for name in ("all.gpkg", "map.kml"):
        found = ingest(POINT, name, zones=name).inventory
        assert (found.billboards.ids[0], found.zone_names[0]) == ("A", "Docks")
    write_layer("all.gpkg", AREAS, "districts", name=["East", "West"])
    with pytest.raises(InputError, match=r"Name one, as in 'all\.gpkg#"):
        ingest(POINT, TWO, zones="all.gpkg")
    assert list(ingest(POINT, TWO, zones="all.gpkg#districts").inventory.zone_names) == ["East", "West"]


def test_zones_in_a_column_of_a_table(here):
    text = pl.DataFrame({"the_geom": shapely.to_wkt(AREAS).tolist(), "BoroName": ["Docks", "Mill"]}).write_csv()
    assert list(ingest(POINT, TWO, zones=here("z.csv", text)).inventory.zone_names) == ["Docks", "Mill"]


@pytest.mark.parametrize(("package", "extra"), [("pyogrio.raw", "gis"), ("pyproj", "crs")])
def test_a_missing_package_is_named(here, monkeypatch, package, extra):
    write_layer("z.shp", AREAS, name=["Docks", "Mill"])
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf"pip install 'slotwise\[{extra}\]'"):
        ingest(POINT, TWO, zones="z.shp")


def test_a_shapefile_without_its_system_needs_the_option(here):
    write_layer("z.shp", AREAS, name=["Docks", "Mill"])
    Path("z.prj").unlink()
    with pytest.raises(InputError, match="projected coordinates"):
        ingest(POINT, TWO, zones="z.shp")
    assert ingest(POINT, TWO, zones="z.shp", crs="EPSG:2056").inventory.billboards.zone.tolist() == [0, 1]


def test_an_inventory_in_partitions_and_beside_its_copy(here):
    for name, row in (
        ("zone=North/p", "A,47.37,8.54"),
        ("zone=North/q", "A,47.37,8.54"),
        ("zone=South/p", "B,47.4,8.5"),
    ):
        here(f"d/{name}.csv", f"id,lat,lon\n{row}\n")
    found = ingest(POINT, "d").inventory
    assert (found.billboards.ids, list(found.zone_names)) == (("A", "B"), ["North", "South"])
