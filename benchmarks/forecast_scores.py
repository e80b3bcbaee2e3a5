"""The scores in docs/validation.md, each from countries that were left out of the learning.

    SMOKEFIT_PUBLIC_DATA=FOLDER python benchmarks/forecast_scores.py [PART]... --out DIR

The countries are dealt into five folds. Each fold is forecast with settings learned from the
other four. What is finished is kept in DIR, so the same command resumes.
"""

import argparse
import os
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from smokefit.config import Settings
from smokefit.dynamics.model.symbolic import load_model
from smokefit.inference.fit_settings import FitSettings
from smokefit.prediction.backtests.backtest_cases import Case, find_cases
from smokefit.prediction.backtests.backtest_settings import BacktestSettings
from smokefit.prediction.backtests.one_origin import Models, run_case
from smokefit.prediction.forecasts.scores import next_survey_scores, summarise_scores
from smokefit.prediction.learning.estimation import (
    SEARCH_DRAWS,
    Search,
    learn,
    learning_cases,
    quick_cases,
)
from smokefit.prediction.learning.quick_forecasts import (
    Curves,
    QuickCase,
    log_densities,
    predictions,
)
from smokefit.reporting.tables.backtest_tables import next_survey_table, overall_table
from smokefit.storage import write_csv, write_json
from smokefit.surveys.reading import read_observations
from smokefit.workers import worker_pool
from smokefit.yaml_data import read_yaml

FOLDS = 5
LEARNED_FROM = ("national_surveys", "oecd_daily", "oecd_daily_more", "brazil_vigitel")
MODELS = ("turnover", "education", "media", "occasional", "campaign", "urbanization")
START = Settings.parse(read_yaml(Path(__file__).with_name("learning_start.yaml")), "the start")
EXTRA_TRENDS = np.linspace(-0.03, 0.03, 25)


def path_of(name: str) -> Path:
    return Path(os.environ["SMOKEFIT_PUBLIC_DATA"]) / f"{name}.csv"


@cache
def table_of(name: str) -> pd.DataFrame:
    return read_observations(path_of(f"backtest/{name}")).table


@cache
def incomes() -> dict[str, str]:
    rows = pd.read_csv(path_of("backtest/national_surveys"))
    return dict(zip(rows["location"], rows["income"], strict=True))


@cache
def all_learning_cases() -> list[Case]:
    return [case for name in LEARNED_FROM for case in learning_cases(table_of(name))]


def fold_of(case: Case) -> int:
    return zlib.crc32(case.location.encode()) % FOLDS


def models_under(settings: Settings) -> Models:
    return [
        (
            load_model(name),
            FitSettings(errors=settings.errors, priors=settings.priors.get(name, {})),
        )
        for name in MODELS
    ]


def learned_without(fold: int, folder: Path) -> Settings:
    path = folder / f"learned-{fold}.json"
    if not path.exists():
        others = [case for case in all_learning_cases() if fold_of(case) != fold]
        write_json(path, learn(others, models_under(START)))
    return Settings.parse(read_yaml(path), path)


def short_cases() -> list[Case]:
    """The next survey of current smoking, in low- and middle-income countries."""
    table = table_of("national_surveys")
    table = table[table["location"].map(incomes()).ne("high") & table["measure"].eq("current")]
    design = BacktestSettings(origins="each", min_points=1, min_targets=1)
    return [replace(case, targets=case.targets[:1]) for case in find_cases(table, design)[0]]


def long_cases() -> list[Case]:
    design = BacktestSettings(origins=list(range(1985, 2016, 5)))
    names = ("oecd_daily", "oecd_daily_more")
    return [case for name in names for case in find_cases(table_of(name), design)[0]]


def score_case(case: Case, settings: Settings, path: Path) -> pd.DataFrame:
    if not path.exists():
        write_csv(path, run_case(case, models_under(settings), settings.forecast).scored)
    return pd.read_csv(path)


def scored(part: str, cases: list[Case], folder: Path, cores: int) -> pd.DataFrame:
    settings = [learned_without(fold_of(case), folder) for case in cases]
    paths = [folder / part / f"{case.location}-{case.sex}-{case.origin}.csv" for case in cases]
    with worker_pool(cores) as pool:
        rows = pd.concat(pool.map(score_case, cases, settings, paths))
    fitted = rows[rows["model"].isin(MODELS) & rows["target"].eq(0)]
    print(f"\n{part}: {len(fitted)} of {len(cases) * len(MODELS)} fits converged")
    print(overall_table(summarise_scores(rows)).to_string(index=False))
    return rows


def short(folder: Path, cores: int) -> None:
    rows = scored("short", short_cases(), folder, cores)
    print(next_survey_table(next_survey_scores(rows)).to_string(index=False))


def long(folder: Path, cores: int) -> None:
    rows = scored("long", long_cases(), folder, cores)
    for inside, own in rows.groupby(rows["origin"].between(2000, 2010)):
        print(f"Origins {'from 2000 to 2010' if inside else 'before 2000 and after 2010'}")
        print(overall_table(summarise_scores(own))[:1].to_string(index=False))


def groups(folder: Path, cores: int) -> None:
    """What a trend for each sex, income group or WHO region adds to the left-out log score."""
    codes = pd.read_csv(path_of("formats/who_portal")).set_index("SpatialDimValueCode")
    regions = codes["ParentLocationCode"].to_dict()
    cases = quick_cases(all_learning_cases(), START.errors)
    for case in cases:
        case.women_since[:] = 0  # so that each grouping is set against none
    labels = pd.DataFrame([
        {"fold": fold_of(item.case), "place": item.case.location, "sex": item.case.sex}
        for item in cases
    ])  # fmt: skip
    labels["income"] = labels["place"].map(incomes()).fillna("high")
    labels["region"] = labels["place"].map(regions).fillna("other")
    gains = pd.DataFrame(0.0, labels.index, ["sex", "income", "region"])
    for fold in range(FOLDS):
        taught = labels["fold"] != fold
        curves = Curves(*models_under(START)[0], SEARCH_DRAWS)
        search = Search([cases[row] for row in labels.index[taught]], curves)
        search.run()
        scores = np.array([trend_scores(case, search) for case in cases])
        scores -= scores[:, [len(EXTRA_TRENDS) // 2]]
        for grouping in gains:
            for _, rows in labels.groupby(grouping):
                best = scores[rows.index[taught[rows.index]]].sum(axis=0).argmax()
                left_out = rows.index[~taught[rows.index]]
                gains.loc[left_out, grouping] = scores[left_out, best]
    by_place = gains.groupby(labels["place"]).sum()
    print(f"\nGain in log score over {len(cases)} left-out forecasts, with its standard error")
    print(pd.DataFrame({"gain": by_place.sum(), "error": by_place.sem() * len(by_place)}).round(1))


def trend_scores(case: QuickCase, search: Search) -> list[float]:
    values = search.values()
    variances = search.curves.variances(values)
    misfits, start = search.curves.misfits(case, search.centre)
    elapsed = (case.years - case.years[0])[:, None]
    return [
        log_densities(
            *predictions(case, (misfits - extra * elapsed, start), values, variances)
        ).mean()
        for extra in EXTRA_TRENDS
    ]


def main() -> None:
    parts = {part.__name__: part for part in (short, long, groups)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("results/forecast_scores"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"unknown part: {', '.join(unknown)}")
    if "SMOKEFIT_PUBLIC_DATA" not in os.environ:
        parser.error("set SMOKEFIT_PUBLIC_DATA")
    for name in arguments.parts or parts:
        parts[name](arguments.out, arguments.cores)


if __name__ == "__main__":
    main()
