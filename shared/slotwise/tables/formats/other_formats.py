"""Well-known formats that are not read: recognising them, and saying how to convert them."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple

from slotwise.errors import file_error

WITH_GDAL = (
    "Convert it to GeoJSON with QGIS, or with GDAL: ogr2ogr -t_srs EPSG:4326 out.geojson FILE. "
    "For points, CSV will do as well"
)
_WITH_GPSBABEL = "Convert it to GPX: gpsbabel -t -i {} -f FILE -o gpx -F out.gpx"
_WITH_POLARS = "Convert it to Parquet in Python: polars.{}(FILE).write_parquet('out.parquet')"
_WITH_PANDAS = "Convert it to CSV in Python: pandas.{}(FILE).to_csv('out.csv', index=False)"
_UNPACK = "Unpack it first: {}"
_EXPORT = "Export the table as CSV or XLSX"
_EXAMINED_BYTES = 4_000
"""Every mark below lies within this many bytes of a file's start."""


class _Format(NamedTuple):
    name: str
    mark: bytes | None
    """A pattern for the start of the content, or None if only the extension tells."""
    suffixes: str
    advice: str


def _xml(root: str) -> bytes:
    return rb"(?:\xef\xbb\xbf)?\s*(?=<).*?<(?:\w+:)?" + root.encode() + rb"\b"


_FORMATS = (
    _Format("an Avro file", rb"Obj\x01", ".avro", _WITH_POLARS.format("read_avro")),
    _Format("an Arrow or Feather file", rb"ARROW1\0|FEA1.*\0", ".arrow .feather .ipc", _WITH_POLARS.format("read_ipc")),
    _Format("an Arrow stream", rb"\xff{4}..\0\0", ".arrows", _WITH_POLARS.format("read_ipc_stream")),
    _Format("an ORC file", rb"ORC[^ -~]", ".orc", _WITH_PANDAS.format("read_orc")),
    _Format("an HDF5 or NetCDF file", rb"\x89HDF|CDF[\x01\x02\x05]", ".h5 .hdf5 .nc", _WITH_PANDAS.format("read_hdf")),
    _Format("a Python pickle", rb"\x80[\x02-\x05]", ".pkl .pickle", _WITH_PANDAS.format("read_pickle")),
    _Format("a NumPy array", rb"\x93NUMPY", ".npy .npz", "Save it as CSV with a header, with numpy.savetxt"),
    _Format("an R data file", rb"RD[XA][23]\n|X\n\0\0\0", ".rds .rda .rdata", "Save it as CSV in R, with write.csv"),
    _Format("a Stata file", rb"<stata_dta>", ".dta", _WITH_PANDAS.format("read_stata")),
    _Format("an SPSS file", rb"\$FL[23]@", ".sav", _WITH_PANDAS.format("read_spss")),
    _Format("a SAS file", rb"\0{12}\xc2\xea\x81\x60", ".sas7bdat", _WITH_PANDAS.format("read_sas")),
    _Format("a MATLAB file", rb"MATLAB \d\.\d MAT", ".mat", "Save it as CSV in MATLAB, with writetable"),
    _Format(
        "an SQLite database",
        rb"SQLite format 3\0",
        ".sqlite .sqlite3 .db",
        "Export a table as CSV: sqlite3 -header -csv FILE 'SELECT * FROM name' > out.csv",
    ),
    _Format("a DuckDB database", rb".{8}DUCK.\0", ".duckdb", "Export a table in DuckDB: COPY name TO 'out.parquet'"),
    _Format("an Access database", rb".{4}Standard (?:Jet|ACE) DB", ".mdb .accdb", _EXPORT),
    _Format("an SQL dump", rb"PGDMP|(?:--\s*)+(?:MySQL|MariaDB|PostgreSQL database) dump", ".sql", _EXPORT),
    _Format("a 7-Zip archive", rb"7z\xbc\xaf", ".7z", _UNPACK.format("7z x FILE")),
    _Format("a RAR archive", rb"Rar!\x1a", ".rar", _UNPACK.format("unrar x FILE")),
    _Format("a tar archive", rb".{257}ustar[\0 ]", ".tar .tgz", _UNPACK.format("tar -xf FILE")),
    _Format("packed with Zstandard", rb"\x28\xb5\x2f\xfd", ".zst", _UNPACK.format("zstd -d FILE")),
    _Format("packed with LZ4", rb"\x04\x22\x4d\x18", ".lz4", _UNPACK.format("lz4 -d FILE")),
    _Format("packed with Snappy", rb"\xff\x06\0\0sNaPpY", ".snappy .sz", _UNPACK.format("snzip -d FILE")),
    _Format("a Garmin FIT file", rb"[\x0c\x0e].{7}\.FIT", ".fit", _WITH_GPSBABEL.format("garmin_fit")),
    _Format("a Garmin TCX file", _xml("TrainingCenterDatabase"), ".tcx", _WITH_GPSBABEL.format("gtrnctr")),
    _Format("an NMEA log", rb"\s*\$G[PNLA][A-Z]{3},", ".nmea", _WITH_GPSBABEL.format("nmea")),
    _Format("an OpenStreetMap file", _xml("osm") + rb"|\0\0\0.\n\tOSMHeader", ".osm .pbf", WITH_GDAL),
    _Format("a FlatGeobuf file", rb"fgb.fgb", ".fgb", WITH_GDAL),
    _Format("a GML file", rb"(?:\xef\xbb\xbf)?\s*<.*opengis\.net/gml", ".gml", WITH_GDAL),
    _Format("a TopoJSON file", rb'\s*\{.*?"type"\s*:\s*"Topology"', ".topojson", WITH_GDAL),
    _Format("an Esri JSON file", rb'\s*\{.*?"geometryType"\s*:\s*"esriGeometry', "", WITH_GDAL),
    _Format("a MapInfo file", rb"(?i:!table\s+!version|version \d+\s+charset)", ".mif .mid", WITH_GDAL),
    _Format("a CAD drawing", rb"AC10\d\d\0|\s*0\s+SECTION\s+2\s", ".dxf .dwg", WITH_GDAL),
    _Format("an Esri file geodatabase", None, ".gdbtable .gdbtablx", WITH_GDAL),
    _Format("a Protocol Buffers file, such as GTFS Realtime", None, ".pb", "Decode it, and save its rows as CSV"),
    _Format("an Excel 2003 XML spreadsheet", _xml("Workbook"), "", "Open it in a spreadsheet, and save it as XLSX"),
    _Format("an Apple Numbers document", None, ".numbers .iwa", _EXPORT),
    _Format("a Word document", None, ".docx", _EXPORT),
    _Format("a PDF document", rb"%PDF", ".pdf", _EXPORT),
    _Format("an image", rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "", "Give the table or the polygons that it shows"),
    _Format("a Git LFS pointer", rb"version https://git-lfs", "", "Fetch the file itself: git lfs pull"),
)


def refuse_other_format(name: str, head: bytes) -> None:
    """Refuse a file whose content starts like that of one of these formats."""
    for known in _FORMATS:
        if known.mark and re.match(known.mark, head[:_EXAMINED_BYTES], re.DOTALL):
            raise file_error(name, f"is {known.name}, which is not read. {known.advice}")


def format_advice(names: Iterable[str]) -> str:
    """Sentences to add to a refusal, if the extension of one of these files tells its format."""
    for name in names:
        for known in _FORMATS:
            if set(PurePath(name.lower()).suffixes[-2:]) & set(known.suffixes.split()):
                return f". {name} seems to be {known.name}, which is not read. {known.advice}"
    return ""
