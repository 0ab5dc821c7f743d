"""Converting geometries from the coordinate system that their file states to latitude and longitude."""

import functools
import json
import re
from typing import Any

from slotwise.errors import Code, file_error

_DEGREES = re.compile(r"(?i)(?:.*[:/])?(?:CRS:?84h?|4326|4979|4269|4258)|GEOGCS\[\"(?:GCS_)?WGS[ _](?:19)?84.*")
"""WGS 84, and the American and European systems that are within two metres of it."""


def needs_conversion(system: Any) -> bool:
    """Whether a stated system is another than latitude and longitude. It is a code, WKT, PROJJSON or None."""
    if isinstance(system, dict) and isinstance(system.get("id"), dict):
        system = system["id"].get("code", system)
    # GeoPackage has systems of this name for files that state none.
    return bool(system) and not _DEGREES.fullmatch(str(system)) and "undefined" not in str(system)[:40].lower()


def in_wgs84(geometries: Any, system: Any, name: str) -> Any:
    """Shapely geometries of the file `name`, with longitudes and latitudes for coordinates."""
    import shapely

    if not needs_conversion(system):
        return geometries
    conversion = conversion_from(system, name)
    return shapely.transform(geometries, conversion.transform, interleaved=False)


def conversion_from(system: Any, name: str) -> Any:
    try:
        import pyproj
    except ImportError:
        cause = "has projected coordinates, and converting them needs pyproj: pip install 'slotwise[crs]'"
        raise file_error(name, cause, Code.UNSUPPORTED) from None
    try:
        return transformer_to_wgs84(system if isinstance(system, str) else json.dumps(system))
    except pyproj.exceptions.ProjError:
        cause = "states a coordinate system that is not known. Save it in EPSG:4326"
        raise file_error(name, cause, Code.UNKNOWN) from None


@functools.cache
def transformer_to_wgs84(system: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
