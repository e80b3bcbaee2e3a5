"""Pages that open offline: one file each, with every style, script and picture inside."""

import base64
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from smokefit.reporting.elements import scales, wording
from smokefit.reporting.elements.blocks import BANDS, Cell, Fan, Section, legend
from smokefit.reporting.elements.png_file import palette_bytes
from smokefit.resources import version
from smokefit.storage import write_text

WIDEST_PICTURE = 1200  # pixels


def write_page(
    path: Path, title: str, sections: Sequence[Section], kicker: str = "", subtitle: str = ""
) -> None:
    """A page made of the blocks in ``blocks.py``."""
    content = {"title": title, "sections": sections, "kicker": kicker, "subtitle": subtitle}
    write_text(path, render("page.html", **content))


def render(template: str, **content: Any) -> str:
    """Templates extend ``page.html``. All text is escaped."""
    return environment().get_template(template).render(content)


def embedded(picture: Path) -> str:
    """A PNG file as an address that holds it, shrunk so that a page with dozens stays small."""
    with Image.open(picture) as image:
        if image.mode == "P" and image.width <= WIDEST_PICTURE:
            content = picture.read_bytes()
        else:
            smaller = image.convert("RGB")
            smaller.thumbnail((WIDEST_PICTURE, 8 * WIDEST_PICTURE))
            content = palette_bytes(smaller)
    return f"data:image/png;base64,{base64.b64encode(content).decode()}"


@cache
def environment() -> Environment:
    pages = Environment(
        loader=PackageLoader("smokefit.reporting.elements"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals |= {"version": version("smokefit"), "scales": scales, "wording": wording}
    pages.globals |= {"outline": outline, "bands": BANDS, "legend": legend}
    pages.filters |= {"kind": lambda block: type(block).__name__, "cell": _cell, "address": quote}
    pages.tests["known"] = wording.known
    return pages


def _cell(content: Cell | str) -> Cell:
    return content if isinstance(content, Cell) else Cell(content)


def outline(fan: Fan, times: scales.Scale, values: scales.Scale, *columns: str) -> str:
    """The points of a line along one column, or of a band between two, in a 100 by 100 box."""
    across = times.place(fan.table["time"].to_numpy())
    edges = [
        np.column_stack([across, 100 - values.place(fan.table[name].to_numpy())])
        for name in columns
    ]
    corners = np.concatenate([edges[0], *(edge[::-1] for edge in edges[1:])])
    return " ".join(f"{x:g},{y:.4g}" for x, y in corners[np.isfinite(corners[:, 1])].tolist())
