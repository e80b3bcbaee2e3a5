"""The look of every figure, and saving one. Nothing here touches pyplot's global state."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from PIL import Image

from smokefit.reporting.elements.colours import COLOURS, GRID, INK, MUTED
from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.elements.png_file import palette_bytes, png_bytes
from smokefit.storage import atomic_path

STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 10,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "grid.linewidth": 0.7,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "figure.facecolor": "white",
    "savefig.bbox": None,
    "svg.fonttype": "none",
    "svg.hashsalt": "smokefit",
    "pdf.fonttype": 42,
}
_DEFAULT_PLOTS = PlotSettings.model_validate({})
_NO_DATES: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


def styled() -> Any:
    """A context, or a decorator, under which Matplotlib draws in our style."""
    return mpl.rc_context(STYLE)


def empty_figure(size: tuple[float, float], layout: Any = None) -> Figure:
    figure = Figure(figsize=size, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def new_figure(
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (7.2, 4.2),
    layout: Any = "constrained",
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure and its axes, as from ``pyplot.subplots``; ``size`` is in inches.

    Decorate the drawing function with ``@styled()`` so that legends and titles match.
    ``layout=None`` with margins in ``gridspec_kw`` halves the time that saving takes.
    """
    with styled():
        figure = empty_figure(size, layout)
        return figure, figure.subplots(rows, columns, **options)


def save_figure(
    figure: Figure,
    path: Path,
    plots: PlotSettings = _DEFAULT_PLOTS,
    vector: bool = True,
    few_colours: bool = False,
) -> list[Path]:
    """Write ``path`` with the suffix .png, and with that of the vector format."""
    written = []
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        for text in _free_texts(figure):
            text.set_parse_math(False)
        for kind in ("png", plots.format) if vector else ("png",):
            written.append(path.with_name(f"{path.name}.{kind}"))
            with atomic_path(written[-1]) as scratch:
                if kind == "png":
                    scratch.write_bytes(_png(figure, plots.dpi, few_colours))
                else:
                    figure.savefig(scratch, dpi=plots.dpi, metadata=_NO_DATES[kind])
            figure.set_layout_engine("none")  # it is laid out now, so later saves need not
    return written


def _png(figure: Figure, dpi: int, few_colours: bool) -> bytes:
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    return palette_bytes(Image.fromarray(pixels), dpi) if few_colours else png_bytes(pixels, dpi)


def _free_texts(figure: Figure) -> list[Text]:
    """Text that may have been added outside ``styled``. Ticks are made while saving."""
    texts = list(figure.texts)
    legends = [*figure.legends, *(axes.get_legend() for axes in figure.axes)]
    for axes in figure.axes:
        texts += [child for child in axes.get_children() if isinstance(child, Text)]
        texts += [axes.xaxis.label, axes.yaxis.label]
    return texts + [text for legend in legends if legend for text in legend.findobj(Text)]


def remove_figures(folder: Path, names: Iterable[str]) -> None:
    """Those of an earlier run, in any format, so that none is taken for a new one."""
    for name in names:
        for kind in ("png", *_NO_DATES):
            (folder / f"{name}.{kind}").unlink(missing_ok=True)
