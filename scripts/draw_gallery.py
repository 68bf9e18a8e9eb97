"""Redraw docs/images: the pictures that the code in docs/plots.md saves, and the README's one.

Usage: python scripts/draw_gallery.py [FOLDER]
"""

import contextlib
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
from PIL import Image

import xverif

DOCS = Path(__file__).resolve().parents[1] / "docs"


def draw_manual() -> None:
    names: dict[str, object] = {}
    for block in re.findall(r"```python\n(.*?)```", (DOCS / "plots.md").read_text("utf-8"), re.S):
        exec(block, names)
        plt.close("all")


def draw_readme() -> None:
    rain = xverif.tutorial.hindcast()
    outlook = rain.forecast.verif.tercile_probabilities(leave_one_out=True)
    skill = outlook.verif.mbss(rain.observation.verif.terciles(leave_one_out=True), dim="year")
    ranks = rain.forecast.verif.rkhist(rain.observation, by="region", what="percents")
    figure = plt.figure(figsize=(13, 4.7), layout="constrained")
    left, middle, right = figure.subfigures(1, 3, width_ratios=(1.5, 1.5, 1), wspace=0.03)
    outlook.sel(year=2020, drop=True).verif.plot.terciles(ax=left, title="A synthetic outlook")
    skill.verif.plot.map(ax=middle, step=0.1, title="Its skill over 30 years")
    ranks.sel(region=["north", "south"]).verif.plot.rkhist(
        ax=right, row="region", title="Too narrow in the south"
    )
    figure.savefig("readme.png")


def main(folder: Path) -> None:
    plt.switch_backend("agg")
    plt.rcParams["savefig.dpi"] = 90
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory() as drafts, contextlib.chdir(drafts):
        draw_manual()
        draw_readme()
        for draft in Path().glob("*.png"):
            with Image.open(draft) as picture:  # a palette takes a third of the room
                small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
            small.save(folder / draft.name, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else DOCS / "images")
