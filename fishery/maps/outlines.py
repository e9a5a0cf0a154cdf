"""From GeoJSON, as QGIS or geojson.io saves it, to an outline in longitude and latitude."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fishery.text import decode

MAX_BYTES, MAX_POINTS = 50_000_000, 20_000
_SAVE = "save it in longitude and latitude (EPSG:4326)"


def outline(source: Any, folder: Path = Path()) -> str:
    """As well-known text: from a file, GeoJSON itself, a shapely shape, or that text."""
    if isinstance(source, str) and re.match(r"\s*(MULTI)?POLYGON\s*\(", source):
        try:
            return _checked([shapely.from_wkt(source)])
        except shapely.errors.GEOSException as error:
            raise ValueError(f"not a polygon: {error}") from None
    if not isinstance(source, str | os.PathLike):
        return _from_geojson(getattr(source, "__geo_interface__", source))
    path = folder / source
    try:
        if not path.is_file():
            raise ValueError("no such file; it is looked for beside the scenario")
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"larger than {MAX_BYTES // 10**6} MB, the limit; simplify it")
        try:
            return _from_geojson(json.loads(decode(path.read_bytes())))
        except (json.JSONDecodeError, RecursionError) as error:
            raise ValueError(f"not GeoJSON ({error}); export the layer as GeoJSON") from None
    except (OSError, ValueError) as error:
        raise ValueError(f"{path}: {getattr(error, 'strerror', error)}") from None


def _from_geojson(document: Any) -> str:
    try:
        system = json.dumps(document.get("crs") or "CRS84")
        if not re.search(r"CRS84|4326|4258|4269", system):
            name = document["crs"].get("properties", {}).get("name", "another system")
            raise ValueError(f"it is projected, in {name}; {_SAVE}")
        return _checked(_polygons(document))
    except (AttributeError, KeyError, TypeError, IndexError, shapely.errors.GEOSException):
        raise ValueError("not GeoJSON with a polygon in it; export the layer as GeoJSON") from None


def _polygons(item: Any) -> list[Any]:
    """Points and open lines, such as markers for ports, are passed over."""
    if item is None:
        return []
    kind = item["type"]
    if inner := {"FeatureCollection": "features", "GeometryCollection": "geometries"}.get(kind):
        return [polygon for part in item[inner] for polygon in _polygons(part)]
    if kind == "Feature":
        return _polygons(item["geometry"])
    parts = item["coordinates"]
    if kind == "LineString" and len(parts) > 3 and parts[0] == parts[-1]:
        kind, parts = "Polygon", [parts]
    found = []
    for rings in {"Polygon": [parts], "MultiPolygon": parts}.get(kind, []):
        try:
            shell, *holes = ([(float(x), float(y)) for x, y, *_ in ring] for ring in rings)
        except ValueError as error:
            raise ValueError(f"a point is not a longitude and a latitude ({error})") from None
        found.append(shapely.Polygon(shell, holes))
    return found


def _checked(polygons: list[Any]) -> str:
    points = shapely.get_coordinates(polygons)
    if not len(points) or not np.isfinite(points).all():
        raise ValueError("it has no polygon; draw the water as one, with islands as holes")
    east, north = np.abs(points).max(axis=0)
    if east > 360 or north > 180:
        raise ValueError(
            f"its coordinates reach {max(east, north):,.0f}, so it is projected; {_SAVE}"
        )
    if north > 90:
        raise ValueError(
            f"it has a latitude of {north:g}, so its coordinates are swapped; longitude comes first"
        )
    if np.ptp(points[:, 0]) > 90:
        raise ValueError(
            "it spans over 90 degrees; if it crosses the 180th meridian, write 181 for -179"
        )
    for polygon in polygons:
        if not polygon.is_valid:
            what, _, where = shapely.is_valid_reason(polygon).partition("[")
            fault = "it crosses itself" if "ntersection" in what else what.lower()
            near = ", ".join(f"{float(word):.6g}" for word in where.strip("]").split()[:2])
            raise ValueError(f"{fault} near {near}; mend it, as with Fix geometries in QGIS")
    shape = shapely.union_all(polygons) if len(polygons) > 1 else polygons[0]
    tolerance = np.ptp(points, axis=0).max() / 1e5
    while shapely.get_num_coordinates(shape) > MAX_POINTS and tolerance < 0.1:
        shape, tolerance = shape.simplify(tolerance), 2 * tolerance
    return str(shapely.to_wkt(shapely.force_2d(shape), rounding_precision=-1))
