"""Make xverif/_regions/countries.npz from countries-50m.json of npm's world-atlas 2.0.2.

Usage: python scripts/make_countries.py path/to/countries-50m.json

The source is TopoJSON on a lattice of whole numbers. The output stays on that lattice, so that
neighbours share their borders exactly, and holds the steps between vertices, which compress well.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

OUTPUT = Path(__file__).resolve().parents[1] / "xverif" / "_regions" / "countries.npz"
TURN = 99_999  # lattice steps in 360° of longitude

FULL_NAMES = {
    "Antigua and Barb.": "Antigua and Barbuda",
    "Bosnia and Herz.": "Bosnia and Herzegovina",
    "Br. Indian Ocean Ter.": "British Indian Ocean Territory",
    "Central African Rep.": "Central African Republic",
    "Congo": "Republic of the Congo",
    "Dem. Rep. Congo": "Democratic Republic of the Congo",
    "Dominican Rep.": "Dominican Republic",
    "Eq. Guinea": "Equatorial Guinea",
    "eSwatini": "Eswatini",
    "Faeroe Is.": "Faroe Islands",
    "Fr. Polynesia": "French Polynesia",
    "Fr. S. Antarctic Lands": "French Southern and Antarctic Lands",
    "Heard I. and McDonald Is.": "Heard Island and McDonald Islands",
    "Indian Ocean Ter.": "Australian Indian Ocean Territories",
    "Macedonia": "North Macedonia",
    "N. Cyprus": "Northern Cyprus",
    "N. Mariana Is.": "Northern Mariana Islands",
    "S. Geo. and the Is.": "South Georgia and the South Sandwich Islands",
    "S. Sudan": "South Sudan",
    "São Tomé and Principe": "São Tomé and Príncipe",
    "St-Barthélemy": "Saint Barthélemy",
    "St-Martin": "Saint Martin",
    "St. Kitts and Nevis": "Saint Kitts and Nevis",
    "St. Pierre and Miquelon": "Saint Pierre and Miquelon",
    "St. Vin. and Gren.": "Saint Vincent and the Grenadines",
    "U.S. Virgin Is.": "United States Virgin Islands",
    "W. Sahara": "Western Sahara",
}


def full_name(short: str) -> str:
    name = FULL_NAMES.get(short, short.replace(" Is.", " Islands"))
    if "." in name:
        raise ValueError(f"{name!r} is abbreviated. Add it to FULL_NAMES.")
    return name


def enclosed(ring: np.ndarray) -> shapely.Geometry:
    """The inside of a ring on the sphere, cut at 180°."""
    x, y = np.unwrap(ring[:, 0], period=TURN), ring[:, 1]
    if x[0] != x[-1]:  # it circles a pole, which only Antarctica does
        x, y = np.r_[x, x[-1], x[0]], np.r_[y, 0, 0]
    inside = shapely.Polygon(np.c_[x, y])
    inside = shapely.make_valid(inside, method="structure", keep_collapsed=False)
    copies = [translate(inside, xoff=turns * TURN) for turns in (-1, 0, 1)]
    parts = shapely.get_parts(shapely.intersection(copies, shapely.box(0, 0, TURN, TURN)))
    return shapely.union_all(parts[shapely.area(parts) > 0])


def outline(country: dict, arcs: list[np.ndarray]) -> shapely.MultiPolygon:
    pieces = []
    for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
        rings = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in r]) for r in polygon]
        # Antarctica starts with a ring at the pole itself, and its coast is the second ring.
        shell, *holes = [enclosed(ring) for ring in rings if ring[:, 1].any()]
        pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    whole = shapely.remove_repeated_points(shapely.union_all(pieces))
    return shapely.multipolygons(shapely.get_parts(whole))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", type=Path, help="world-atlas's countries-50m.json")
    topology = json.loads(parser.parse_args().source.read_text(encoding="utf-8"))
    arcs = [np.cumsum(arc, axis=0) for arc in topology["arcs"]]
    # Keyed by name: some ids are repeated and some are missing.
    countries = topology["objects"]["countries"]["geometries"]
    outlines = {full_name(each["properties"]["name"]): outline(each, arcs) for each in countries}
    names = sorted(outlines)
    shapes = [outlines[name] for name in names]
    _, vertices, (rings, polygons, members) = shapely.to_ragged_array(shapes)

    assert len(names) == len(countries), "two countries share a name"
    assert shapely.is_valid(shapes).all(), "an outline is not valid"
    assert shapely.coverage_is_valid(shapes), "neighbours overlap"
    assert (vertices == vertices.round()).all(), "a vertex left the lattice"

    np.savez_compressed(
        OUTPUT,
        names=names,
        steps=np.diff(vertices, axis=0, prepend=0).astype("<i4"),
        rings=rings,
        polygons=polygons,
        countries=members,
        scale=topology["transform"]["scale"],
        origin=topology["transform"]["translate"],
    )
    print(f"{OUTPUT}: {len(names)} countries, {OUTPUT.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
