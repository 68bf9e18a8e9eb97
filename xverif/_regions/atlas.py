"""The shipped outlines of the world's countries. NOTICE has their source and licence."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from shapely import Geometry


@cache
def outlines() -> Mapping[str, Geometry]:
    """Each country's polygons, by full name, in longitudes from −180 to 180."""
    import shapely

    with (files("xverif._regions") / "countries.npz").open("rb") as file, np.load(file) as atlas:
        lattice = atlas["steps"].cumsum(axis=0)
        # Rounding puts the cut at exactly 180°.
        vertices = (lattice * atlas["scale"] + atlas["origin"]).round(10)
        vertices[lattice[:, 1] == 0, 1] = -90  # the lattice stops 0.001° short of the pole
        offsets = atlas["rings"], atlas["polygons"], atlas["countries"]
        shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, vertices, offsets)
        return MappingProxyType(dict(zip(atlas["names"].tolist(), shapes, strict=True)))


def coastlines() -> Geometry:
    """The shores of the seas, as one MultiLineString."""
    return _edges_shared_by(1)


def borders() -> Geometry:
    """The land borders, each once, as one MultiLineString."""
    return _edges_shared_by(2)


@cache
def _edges_shared_by(n_countries: int) -> Geometry:
    import shapely

    rings = shapely.get_rings(shapely.get_parts(list(outlines().values())))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    points = vertices[:, 0] + 1j * vertices[:, 1]  # complex, so that an edge's ends can be sorted
    edges = np.sort(np.c_[points[:-1], points[1:]][ring[:-1] == ring[1:]], axis=1)
    edges, counts = np.unique(edges, axis=0, return_counts=True)
    artificial = (abs(edges.real) == 180).all(axis=1) | (edges.imag == -90).any(axis=1)
    edges = edges[(counts == n_countries) & ~artificial]
    return shapely.line_merge(shapely.multilinestrings(shapely.linestrings(edges.real, edges.imag)))
