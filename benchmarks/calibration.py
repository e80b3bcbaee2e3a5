"""Simulation-based calibration of the six smoking models (Talts et al. 2018, arXiv:1804.06788).

Parameters are drawn from the priors, surveys are simulated from them, and the default sampler
fits those. If inference is right, the truth's rank among the draws is uniform. A sampler that
ignored the data would pass that too, so the log likelihood is ranked as well (Modrák et al.,
doi:10.1214/23-BA1404).

    python benchmarks/calibration.py --out results/calibration

Each data set's ranks are saved as it ends, so the same command resumes.
"""

import argparse
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit

from smokefit.arrays import Array, Values
from smokefit.dynamics.model.symbolic import load_model
from smokefit.inference.fit import fit_problem
from smokefit.inference.fit_settings import ErrorSettings, FitSettings, SamplerSettings
from smokefit.inference.likelihoods.prevalence import START
from smokefit.inference.problem import Problem
from smokefit.inference.seeds import generator
from smokefit.prediction.forecasts.projection import Projection
from smokefit.reporting.elements.colours import COLOURS, GRID
from smokefit.reporting.elements.style import new_figure, styled
from smokefit.reporting.elements.wording import plural
from smokefit.storage import read_json, write_csv, write_json
from smokefit.surveys.observations import typed

# Year, programme, product and ages. The first one, three or eight make a design.
SURVEYS = pd.DataFrame(
    [
        (2018, "DHS", "cigarettes", "15-49"),
        (2012.5, "GATS", "smoked tobacco", "15+"),
        (2007, "DHS", "cigarettes", "15-59"),
        (2015, "STEPS", "smoked tobacco", "18-69"),
        (2010, "national", "smoked tobacco", "15+"),
        (2005, "national", "smoked tobacco", "15+"),
        (2002, "DHS", "cigarettes", "15-59"),
        (2000, "STEPS", "smoked tobacco", "25-64"),
    ],
    columns=["year", "source", "product", "ages"],
)
DESIGNS = (1, 3, 8)
AHEAD = 2023.0
SAMPLING_SD = 0.04  # on the logit scale
# The simulated surveys have no unflagged breaks, so the fits must not allow for any.
ERRORS = ErrorSettings(surprise=None)
FORECAST = "prevalence ahead"
LIKELIHOOD = "log likelihood"
BINS = 10
FORMAT_VERSION = 1
MODELS = "turnover,education,media,occasional,campaign,urbanization"


def survey_table(logits: Array) -> pd.DataFrame:
    """Unrounded, with bounds from which the likelihood recovers SAMPLING_SD exactly."""
    half_width = stats.norm.ppf(0.975) * SAMPLING_SD
    columns = {"value": logits, "low": logits - half_width, "high": logits + half_width}
    table = SURVEYS[: len(logits)].sort_values("year", ignore_index=True)
    table = table.assign(**{name: expit(item) for name, item in columns.items()})
    return typed(table.assign(location="", sex="both", measure="current", n=np.nan, kind="survey"))


@cache
def design_of(name: str, surveys: int) -> Problem:
    """The model with placeholder data, which only say what the surveys are."""
    table = survey_table(np.full(surveys, -1.2345))
    return Problem(load_model(name), table, FitSettings(errors=ERRORS))


def simulate(design: Problem, random: np.random.Generator) -> tuple[Array, float, pd.DataFrame]:
    """A point from the prior, its true logit in AHEAD, and its surveys.

    The errors owe nothing to the Kalman code.
    """
    years = np.append(design.table["year"], AHEAD)
    elapsed = years - years[0]
    early, late = np.minimum.outer(elapsed, elapsed), np.maximum.outer(elapsed, elapsed)
    while True:
        point = random.standard_normal((1, len(design.names)))
        values = design.values(point)
        covariance = (
            values["discrepancy_level"] ** 2 * early
            + values["discrepancy_slope"] ** 2 * early**2 * (3 * late - early) / 6
            + values["discrepancy_trend"] ** 2 * early * late
        )
        curve = design.likelihood.logits(values, design.solve(values, years).states, years)[0, :, 0]
        truth = curve + random.multivariate_normal(np.zeros(len(years)), covariance)
        growth = 1 + ERRORS.low_prevalence * max(0.0, -2 - truth[:-1].mean())
        logits = truth[:-1] + growth * differences(design.table, values, random)
        logits += SAMPLING_SD * random.standard_normal(len(logits))
        # Choosing data sets by their data alone leaves the ranks uniform.
        if (np.abs(logits) < logit(0.9999)).all():
            return point, truth[-1], survey_table(logits)


def differences(table: pd.DataFrame, values: Values, random: np.random.Generator) -> Array:
    """Of each survey from the truth: its noise, its programme's offset, its product and ages."""
    total = values["survey_noise"] * random.standard_normal(len(table))
    programme = pd.factorize(table["source"])[0]
    total += values.get("programme_offset", 0.0) * random.standard_normal(len(table))[programme]
    usual = table["source"].map(ERRORS.programme_effects).fillna(0.0)
    total += (usual - usual.groupby(programme).first().mean()).to_numpy()
    ages = table["ages"].str.replace("+", "-80").str.split("-", expand=True).astype(float) / 10
    for effect, trait in (
        (ERRORS.product_effect, 1.0 * (table["product"] == "smoked tobacco")),
        (ERRORS.youngest_effect, ages[0]),
        (ERRORS.oldest_effect, ages[1]),
    ):
        total += random.normal(effect.mean, effect.sd) * (trait - trait.iloc[-1]).to_numpy()
    return total


def rank_truth(name: str, surveys: int, number: int, sampler: SamplerSettings) -> dict[str, Any]:
    """For one simulated data set, the share of draws below the truth, by quantity."""
    design = design_of(name, surveys)
    truth, ahead, table = simulate(design, generator(number, "calibration", name, surveys))
    problem = Problem(
        design.original, table, FitSettings(seed=number, errors=ERRORS, sampler=sampler)
    )
    fit = fit_problem(problem)
    # The fit centred the prior of the start on the data, so the true start has another score.
    start = problem.priors[START]
    shift = logit(design.priors[START].median) - logit(start.median)
    truth[0, problem.names.index(START)] += shift / start.logit_sd
    points = np.vstack([truth, fit.points()])
    quantities = problem.quantities(points) | {LIKELIHOOD: problem.log_likelihood(points)}
    forecast = Projection(fit, np.array([AHEAD])).truth().logits["leading"]
    quantities[FORECAST] = np.append(ahead, forecast)
    return {
        "format_version": FORMAT_VERSION,
        "converged": fit.converged,
        "steps": fit.samples.steps,
        "ranks": {key: np.mean(value[1:] < value[0]) for key, value in quantities.items()},
    }


def run(names: list[str], count: int, folder: Path) -> dict[str, list[dict[str, Any]]]:
    """By design, with the models taking turns."""
    results: dict[str, list[dict[str, Any]]] = {}
    for number, surveys in product(range(count), DESIGNS):
        name = names[number % len(names)]
        path = folder / name / f"{surveys}-{number}.json"
        if not path.exists():
            write_json(path, rank_truth(name, surveys, number, SamplerSettings()))
        results.setdefault(plural(surveys, "survey"), []).append(read_json(path, FORMAT_VERSION))
    return results


def summarise(name: str, results: list[dict[str, Any]]) -> dict[str, Any]:
    """Unconverged fits count too: leaving them out could hide a fault."""
    ranks = pd.DataFrame([result["ranks"] for result in results])
    covered = ((ranks >= 0.05) & (ranks <= 0.95)).where(ranks.notna()).astype(float)
    chances = ranks.apply(lambda column: stats.kstest(column.dropna(), "uniform").pvalue)
    low, high = np.array(stats.binom.interval(0.95, len(ranks), 0.9)) / len(ranks)
    return {
        "design": name,
        "data_sets": len(ranks),
        "converged": sum(result["converged"] for result in results),
        "R0_coverage": covered["R0"].mean(),
        "binomial_low": low,
        "binomial_high": high,
        "all_coverage": np.nanmean(covered),
        "forecast_coverage": covered[FORECAST].mean(),
        "forecast_p": chances[FORECAST],
        "R0_p": chances["R0"],
        "likelihood_p": chances[LIKELIHOOD],
        "least_uniform": chances.idxmin(),
        "its_bonferroni_p": min(1.0, chances.min() * len(chances)),
    }


@styled()
def plot_ranks(results: dict[str, list[dict[str, Any]]], path: Path) -> None:
    size = (2.4 * len(results) + 1, 5)
    figure, axes = new_figure(3, len(results), size, sharex=True, sharey=True, squeeze=False)
    for column, (name, items) in zip(axes.T, results.items(), strict=True):
        ranks = pd.DataFrame([item["ranks"] for item in items])
        band = np.array(stats.binom.interval(0.99, len(ranks), 1 / BINS)) * BINS / len(ranks)
        shown = (
            ranks["R0"],
            ranks[FORECAST],
            ranks.drop(columns=["R0", FORECAST]).stack().dropna(),
        )
        for panel, values in zip(column, shown, strict=True):
            panel.hist(
                np.ravel(values), BINS, range=(0, 1), density=True, color=COLOURS[0], rwidth=0.85
            )
        for panel in column[:2]:
            panel.axhspan(*band, color=GRID, zorder=0)
        column[0].set_title(name)
    for panel, label in zip(axes[:, 0], ("R0", FORECAST, "all others"), strict=True):
        panel.set_ylabel(label)
    figure.supxlabel(
        "Rank of the truth among the draws. Grey holds 99% of bars if inference is right.", size=10
    )
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/calibration"))
    parser.add_argument("--models", default=MODELS)
    parser.add_argument("--data-sets", type=int, default=180, help="for each design")
    options = parser.parse_args()
    results = run(options.models.split(","), options.data_sets, options.out)
    table = pd.DataFrame([summarise(name, items) for name, items in results.items()])
    write_csv(options.out / "coverage.csv", table, digits=4)
    plot_ranks(results, options.out / "ranks.png")
    print(table.round(3).to_string(index=False))


if __name__ == "__main__":
    main()
