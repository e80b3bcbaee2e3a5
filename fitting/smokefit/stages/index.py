"""The page and the table that list every data set of a run."""

from pathlib import Path

from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.pages.index_page import write_index
from smokefit.stages.folder import load_overview


def index_stage(results: Path, datasets: list[str], plots: PlotSettings, attempt: str = "") -> None:
    """A new ``attempt`` only makes the workflow run this again."""
    write_index(results, {name: load_overview(results / name) for name in datasets}, plots)
