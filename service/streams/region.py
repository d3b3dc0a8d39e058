"""The part of the map that a stream watches: a box or GeoJSON polygons."""

from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter, ValidationError

from detector_core.windows import Floats

MAX_VERTICES = 10_000

Longitude = Annotated[float, Field(ge=-360, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Box = tuple[Longitude, Latitude, Longitude, Latitude]
Position = Annotated[
    tuple[Longitude, Latitude], BeforeValidator(lambda p: p[:2] if isinstance(p, list) else p)
]
Rings = Annotated[list[Annotated[list[Position], Field(min_length=3)]], Field(min_length=1)]


class Polygon(BaseModel):
    type: Literal["Polygon"]
    coordinates: Rings


class MultiPolygon(BaseModel):
    type: Literal["MultiPolygon"]
    coordinates: Annotated[list[Rings], Field(min_length=1)]


_BOX: TypeAdapter[Box] = TypeAdapter(Box)
_SHAPE: TypeAdapter[Polygon | MultiPolygon] = TypeAdapter(
    Annotated[Polygon | MultiPolygon, Field(discriminator="type")]
)


def _parse(value: Any) -> Box | Polygon | MultiPolygon:
    """Tell the forms apart here, so that a mistake gets one message, not one for each form."""
    if isinstance(value, dict) and value.get("type") == "FeatureCollection":
        features = value.get("features")
        if not isinstance(features, list) or len(features) != 1:
            raise ValueError("a FeatureCollection must hold one feature; use a MultiPolygon")
        value = features[0]
    if isinstance(value, dict) and value.get("type") == "Feature":
        value = value.get("geometry")
    if isinstance(value, list | tuple) and len(value) == 4:
        with suppress(ValidationError):
            west, south, east, north = box = _BOX.validate_python(value)
            if south < north and west != east:
                return box
        raise ValueError("that is no box; its order is [west, south, east, north], in degrees")
    if isinstance(value, Polygon | MultiPolygon) or (isinstance(value, dict) and "type" in value):
        shape = _SHAPE.validate_python(value)
        if sum(len(ring) for rings in _polygons(shape) for ring in rings) > MAX_VERTICES:
            raise ValueError(f"a region has at most {MAX_VERTICES:,} vertices; simplify it")
        return shape
    raise ValueError("give a box [west, south, east, north] or a GeoJSON Polygon or MultiPolygon")


Region = Annotated[Box | Polygon | MultiPolygon, BeforeValidator(_parse)]


def contains(region: Region, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    if isinstance(region, tuple):
        west, south, east, north = region
        width = east - west if east > west else (east - west) % 360
        return ((longitude - west) % 360 <= width) & (latitude >= south) & (latitude <= north)
    inside = np.zeros(len(longitude), dtype=bool)
    for outline, *holes in _polygons(region):
        part = _in_ring(outline, longitude, latitude)
        for hole in holes:
            part &= ~_in_ring(hole, longitude, latitude)
        inside |= part
    return inside


def bounding_box(region: Region) -> Box:
    """A box that holds the region. Across the antimeridian, west is greater than east."""
    if isinstance(region, tuple):
        west, south, east, north = region
    else:
        vertices = np.concatenate([_unwrapped(rings[0]) for rings in _polygons(region)])
        (west, south), (east, north) = vertices.min(axis=0).tolist(), vertices.max(axis=0).tolist()
    if east - west >= 360:
        return -180.0, south, 180.0, north
    return wrap_longitude(west), south, -wrap_longitude(-east), north


def wrap_longitude(degrees: float) -> float:
    return degrees if -180 <= degrees < 180 else (degrees + 180) % 360 - 180


def _polygons(shape: Polygon | MultiPolygon) -> list[Rings]:
    return [shape.coordinates] if isinstance(shape, Polygon) else shape.coordinates


def _unwrapped(ring: list[Position]) -> Floats:
    """The closed ring, each edge going the short way round, but for a full -180 to 180."""
    vertices = np.array([*ring, ring[0]], dtype=np.float64)
    steps = np.diff(vertices[:, 0])
    crosses = (np.abs(steps) > 180) & (np.abs(steps) < 360)
    vertices[1:, 0] -= np.cumsum(crosses * np.sign(steps) * 360)
    return vertices


def _in_ring(ring: list[Position], longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    vertices = _unwrapped(ring)
    west = vertices[:, 0].min()
    x = (longitude - west) % 360 + west
    inside = np.zeros(len(x), dtype=bool)
    for (x0, y0), (x1, y1) in pairwise(vertices.tolist()):
        if y0 != y1:
            spans = (y0 > latitude) != (y1 > latitude)
            inside ^= spans & (x < x0 + (latitude - y0) * (x1 - x0) / (y1 - y0))
    return inside
