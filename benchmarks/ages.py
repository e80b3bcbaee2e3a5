"""The figures on ages in docs/validation.md.

    SMOKEFIT_PUBLIC_DATA=FOLDER python benchmarks/ages.py [PART]... --out DIR

What is finished is kept in DIR, so the same command resumes.
"""

import argparse
import os
import resource
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from forecast_scores import long_cases, short_cases
from scipy import stats
from scipy.special import expit

from smokefit.arrays import Array
from smokefit.dynamics.model.symbolic import load_model
from smokefit.inference.fit import fit_problem
from smokefit.inference.fit_settings import FitSettings
from smokefit.inference.likelihoods.by_age import HEAD_START, KNOT_COLUMNS, PACE, START_SD
from smokefit.inference.problem import Problem
from smokefit.inference.seeds import generator
from smokefit.prediction.backtests.backtest_cases import Case, find_cases
from smokefit.prediction.backtests.backtest_settings import BacktestSettings
from smokefit.prediction.backtests.one_origin import run_case
from smokefit.prediction.forecasts.age_profiles import AgeProfiles
from smokefit.prediction.forecasts.forecast_settings import ForecastSettings
from smokefit.prediction.forecasts.projection import Projection
from smokefit.prediction.forecasts.scores import age_group_scores
from smokefit.process import tune_process
from smokefit.storage import write_csv
from smokefit.surveys.choosing.age_groups import totals
from smokefit.surveys.observations import typed
from smokefit.surveys.options import ReadOptions
from smokefit.surveys.reading import read_observations

COHORT, TURNOVER = load_model("cohort"), load_model("turnover")
ONS, US = {"sheet": "Table_1"}, {"location": "United States"}
EVERY_FIVE = [1995, 2000, 2005, 2010, 2015]
# By survey: its file, how to read it, its sexes and the origins.
SURVEYS = {
    "ONS": ("formats/ons_great_britain.xlsx", ONS, ("male", "female"), EVERY_FIVE),
    "NHIS": ("ages/us_nhis.txt", US, ("both",), EVERY_FIVE),
    "NSDUH": ("ages/us_nsduh.csv", US, ("male", "female"), [2012, 2015]),
}
SERIES = [(survey, sex) for survey, entry in SURVEYS.items() for sex in entry[2]]
CASES_FOR_WEIGHT, DATA_SETS = 40, 80
WEIGHTS = np.linspace(0, 1, 11)


@cache
def table_of(survey: str, sex: str) -> pd.DataFrame:
    file, options, *_ = SURVEYS[survey]
    path = Path(os.environ["SMOKEFIT_PUBLIC_DATA"]) / file
    return read_observations(path, ReadOptions(age="all", sex=sex, **options)).table


def kept(path: Path, work: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    if not path.exists():
        write_csv(path, work())
    return pd.read_csv(path).pipe(lambda rows: rows.fillna({"ages": ""}))


def backtests(folder: Path) -> None:
    """Each age group against a drift of its own, up to ten years ahead."""

    def scored(case: Case) -> pd.DataFrame:
        return run_case(case, [(COHORT, FitSettings())], ForecastSettings()).scored

    for survey, (*_, sexes, origins) in SURVEYS.items():
        design = BacktestSettings(origins=origins)
        cases = [case for sex in sexes for case in find_cases(table_of(survey, sex), design)[0]]
        paths = [folder / f"{survey}-{case.sex}-{case.origin}.csv" for case in cases]
        rows = pd.concat(map(kept, paths, (partial(scored, case) for case in cases)))
        scores = age_group_scores(rows).replace({"ages": {"": "total"}})
        columns = ["ages", "targets", "crps", "crps_ratio", "bias", "coverage_90"]
        print(f"\n{survey}, {len(cases)} fits")
        print(scores.loc[scores["model"] == "cohort", columns].round(3).to_string(index=False))


def narrowing(folder: Path) -> None:
    """The width of 90% intervals, in logs, with age groups and with totals alone; and the cost."""

    def widths(survey: str, sex: str) -> pd.DataFrame:
        table, rows = table_of(survey, sex), []
        for name, model, data in (
            ("turnover", TURNOVER, table),
            ("totals", COHORT, table[totals(table)]),
            ("groups", COHORT, table),
        ):
            problem = Problem(model, data, FitSettings())
            problem.compile()
            began = time.process_time()
            fit = fit_problem(problem)
            row = {"fit": name, "seconds": time.process_time() - began, "converged": fit.converged}
            draws = problem.quantities(fit.points())
            for key in ("k", "q", "R0", "peak") if model is COHORT else ():
                row[key] = np.ptp(np.quantile(np.log(draws[key]), [0.05, 0.95]))
            rows.append(row)
        return pd.DataFrame(rows)

    import arviz_stats.base  # noqa: F401  (so that no fit is timed with these imports)
    import lmfit  # noqa: F401

    for survey, sex in SERIES:
        rows = kept(folder / f"{survey}-{sex}.csv", partial(widths, survey, sex))
        rows["to_turnover"] = rows["seconds"] / rows["seconds"][0]
        print(f"\n{survey}, {sex}\n{rows.round(2).to_string(index=False)}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def weight(folder: Path) -> None:
    """Mixtures of `turnover` and `cohort` on totals. No prior of the latter saw these surveys."""

    def mixtures(case: Case) -> pd.DataFrame:
        models = [(model, FitSettings()) for model in (TURNOVER, COHORT)]
        rows = run_case(case, models, ForecastSettings()).forecasts
        found = []
        for (_, observed), own in rows.groupby(["year", "observed"]):
            one, other = (own["predicted"][own["model"] == x.name].to_numpy() for x, _ in models)
            if len(one) and len(other):
                found.append([mixed_crps(one, other, share, observed) for share in WEIGHTS])
        return pd.DataFrame(found, columns=WEIGHTS).assign(location=case.location)

    for name, cases in (("short", short_cases()), ("long", long_cases())):
        cases = [case for case in cases if case.census.tables]
        chosen = generator(0, "weight", name).permutation(len(cases))[:CASES_FOR_WEIGHT]
        rows = pd.concat(
            kept(folder / f"{name}-{i}.csv", partial(mixtures, cases[i])) for i in chosen
        )
        sums = rows.groupby("location").sum().to_numpy()
        picks = generator(0, name).multinomial(len(sums), np.full(len(sums), 1 / len(sums)), 2000)
        ratios = (picks @ sums) / (picks @ sums[:, :1])
        # Each country is scored under the weight that is best for all the others.
        best = (sums.sum(axis=0) - sums).argmin(axis=1)
        left_out = sums[np.arange(len(sums)), best].sum() / sums[:, 0].sum()
        print(f"\n{name}: {len(rows)} targets in {len(sums)} countries; left out: {left_out:.3f}")
        table = {"weight": WEIGHTS, "crps_ratio": sums.sum(axis=0) / sums[:, 0].sum()}
        table |= dict(zip(("q05", "q95"), np.quantile(ratios, [0.05, 0.95], axis=0), strict=True))
        print(pd.DataFrame(table).round(3).to_string(index=False))


def mixed_crps(one: Array, other: Array, share: float, observed: float) -> float:
    """Of the mixture of two forecasts' evenly spaced quantiles, the second with that share."""
    points = np.append(one, other)
    weights = np.repeat([(1 - share) / len(one), share / len(other)], [len(one), len(other)])
    spread = weights @ np.abs(points[:, None] - points) @ weights
    return weights @ np.abs(points - observed) - spread / 2


def calibration(folder: Path) -> None:
    """Ranks of the truth among the draws, for surveys by age simulated from the priors."""
    ranks = pd.concat(kept(folder / f"{n}.csv", partial(rank_truth, n)) for n in range(DATA_SETS))
    print(f"\n{ranks.pop('converged').sum()} of {len(ranks)} fits converged")
    inside = (ranks >= 0.05) & (ranks <= 0.95)
    chances = ranks.apply(lambda column: stats.kstest(column, "uniform").pvalue)
    print(pd.DataFrame({"in_90": inside.mean(), "p_uniform": chances}).round(3))
    print(f"All together: {inside.to_numpy().mean():.3f} inside the 90% interval")


def rank_truth(number: int) -> pd.DataFrame:
    """Five surveys in four age groups. The errors owe nothing to the Kalman code."""
    random, sampling, ahead = generator(number, "calibration by age"), 0.06, 2025.0
    errors = {"surprise": None, "centred_start": False, "low_prevalence": 0.0}
    settings = FitSettings.parse({"seed": number, "errors": errors}, "calibration")
    groups = ("15-24", "25-44", "45-64", "65+")
    cells = pd.DataFrame(
        [(y, a) for y in range(2000, 2021, 5) for a in groups], columns=["year", "ages"]
    )

    def problem_of(logits: Array) -> Problem:
        half = stats.norm.ppf(0.975) * sampling
        ends = {"value": expit(logits), "low": expit(logits - half), "high": expit(logits + half)}
        fixed = {"location": "Brazil", "sex": "male", "measure": "current", "kind": "survey"}
        return Problem(COHORT, typed(cells.assign(**ends, **fixed, n=np.nan, source="")), settings)

    design = problem_of(np.full(len(cells), -1.2345))
    rows = design.likelihood.channels[0].rows
    truth = random.standard_normal((1, len(design.names)))
    values = design.values(truth)
    # The last entry is the youngest group's true logit, five years after the data.
    elapsed = np.append(rows["year"], ahead) - 2000
    with_last = rows.iloc[[*range(len(rows)), 0]]
    knots, sway = with_last[KNOT_COLUMNS].to_numpy() * PACE, with_last["sway"]
    early, late = np.minimum.outer(elapsed, elapsed), np.maximum.outer(elapsed, elapsed)
    covariance = np.outer(sway, sway) * (
        START_SD**2
        + values["discrepancy_level"] ** 2 * early
        + values["discrepancy_slope"] ** 2 * early**2 * (3 * late - early) / 6
        + values["discrepancy_trend"] ** 2 * early * late
    )
    covariance += values["discrepancy_age"] ** 2 * (HEAD_START + early) * (knots @ knots.T)
    times = np.append(design.likelihood.times, ahead)
    states = design.solve(values, times).states
    curves = design.likelihood.odds.logits("current", list(rows["span"][:4]), values | states)
    logits = curves[..., 0].T.ravel()[: len(elapsed)]
    logits += random.multivariate_normal(np.zeros(len(elapsed)), covariance)
    noise = values["survey_noise"] * random.standard_normal(5).repeat(len(groups))
    noise += np.hypot(values["group_noise"], sampling) * random.standard_normal(len(rows))
    problem = problem_of(logits[:-1] + noise)
    fit = fit_problem(problem)
    points = np.vstack([truth, fit.points()])
    draws = problem.quantities(points) | {"log likelihood": problem.log_likelihood(points)}
    forecast = AgeProfiles(Projection(fit, np.array([ahead]))).truth([(15, 24)])["leading"]
    draws["15-24 ahead"] = np.append(logits[-1], forecast)
    ranks = {name: np.mean(value[1:] < value[0]) for name, value in draws.items()}
    return pd.DataFrame([ranks | {"converged": fit.converged}])


def main() -> None:
    parts = {part.__name__: part for part in (backtests, narrowing, weight, calibration)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--out", type=Path, default=Path("results/ages"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"unknown part: {', '.join(unknown)}")
    if "SMOKEFIT_PUBLIC_DATA" not in os.environ:
        parser.error("set SMOKEFIT_PUBLIC_DATA")
    tune_process()
    for name in arguments.parts or parts:
        parts[name](arguments.out / name)


if __name__ == "__main__":
    main()
