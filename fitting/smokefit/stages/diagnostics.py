"""One fit's own figures and profile likelihoods."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import netCDF4
import pandas as pd
from matplotlib.figure import Figure

from smokefit.inference.fit import Fit
from smokefit.inference.posterior_file import OBSERVED
from smokefit.inference.verdicts.profiles import profile_table
from smokefit.reporting.elements.blocks import NOT_CONVERGED
from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.elements.style import remove_figures, save_figure
from smokefit.reporting.figures.chart_figures import fan_figure
from smokefit.reporting.figures.diagnostic_figures import (
    SHOWN,
    DrawFigures,
    profile_figure,
    telling_parameters,
)
from smokefit.reporting.figures.predictive import predictive_chart, predictive_table
from smokefit.reporting.sections.fit_details import DIAGNOSTICS_VERSION, FIGURES
from smokefit.reporting.tables.results import read_table
from smokefit.stages.folder import load_fits
from smokefit.storage import write_csv, write_json

Drawings = dict[str, Callable[[], Figure]]
# Thousands of points would make these large and slow as vector files.
RASTER_ONLY = ("trace", "rank", "pair")

logger = logging.getLogger(__name__)


def diagnostics_stage(folder: Path, model: str, plots: PlotSettings) -> None:
    """A figure that cannot be drawn is listed as such, and does not cost the report."""
    out, fit = folder / model, load_fits(folder, [model]).get(model)
    for file in ("diagnostics.json", "predictive.csv", "profiles.csv"):
        (out / file).unlink(missing_ok=True)
    remove_figures(out / "figures", FIGURES)
    figures: list[dict[str, Any]] = []
    for name, draw in (_drawings(fit, out) if fit else {}).items():
        try:
            path, vector = out / "figures" / name, name not in RASTER_ONLY
            files = save_figure(draw(), path, plots, vector, few_colours=True)
            figures.append({"name": name, "files": [f"figures/{file.name}" for file in files]})
        except OSError:
            raise
        except Exception as error:
            logger.warning("%s: the %s figure could not be drawn: %s", model, name, error)
            figures.append({"name": name, "files": [], "error": str(error)})
    content = {"format_version": DIAGNOSTICS_VERSION, "model": model, "figures": figures}
    write_json(out / "diagnostics.json", content)


def _drawings(fit: Fit, out: Path) -> Drawings:
    label = fit.name if fit.converged else f"{fit.name} ({NOT_CONVERGED})"
    names = telling_parameters(read_table(out / "parameters.csv"), fit.converged)
    with netCDF4.Dataset(out / "posterior.nc") as file:
        file.set_auto_mask(False)
        posterior = {name: file["posterior"][name][...] for name in names}
        prior = {name: file["prior"][name][...] for name in names}
        replicates = {
            stage: file[f"{stage}_predictive"][OBSERVED][...] for stage in ("prior", "posterior")
        }
    predictive = predictive_table(fit.problem.likelihood.observations, replicates)
    write_csv(out / "predictive.csv", predictive.assign(converged=fit.converged), digits=6)
    prevalence = fit.problem.model.file.fits_prevalence
    draws = DrawFigures(label, posterior, prior, fit.samples.walkers)

    def check(stage: str) -> Figure:
        return fan_figure(predictive_chart(label, predictive, stage, prevalence))

    def profiles() -> Figure:
        table = profile_table(fit)
        write_csv(out / "profiles.csv", table.assign(converged=fit.converged), digits=6)
        return profile_figure(label, table, _profiled(table, names))

    drawings: Drawings = {
        "posterior_predictive": lambda: check("posterior"),
        "prior_predictive": lambda: check("prior"),
        "prior_posterior": draws.prior_posterior,
        "profiles": profiles,
        "trace": draws.trace,
        "rank": draws.rank,
    }
    return drawings | ({"pair": draws.pair} if len(names) > 1 else {})


def _profiled(table: pd.DataFrame, preferred: list[str]) -> list[str]:
    available = list(table["parameter"].unique())
    return [name for name in dict.fromkeys(preferred + available) if name in available][:SHOWN]
