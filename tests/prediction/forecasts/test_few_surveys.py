"""What a forecast makes of few, mixed, flat, rising and modelled series."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from inference.made_up import forecast_interval, problem_of, quick_fit, surveys
from smokefit.prediction.forecasts.borrowing import own_share
from smokefit.prediction.forecasts.ensemble import pool_forecasts
from smokefit.prediction.forecasts.projection import Projection

YEARS = np.arange(2000.0, 2021)


def line(slope, years=YEARS):
    return expit(logit(0.2) + slope * (years - 2010)).round(3)


def median_slope(fit, last):
    return np.diff(logit([forecast_interval(fit, year)[1] for year in (last, last + 5)]))[0] / 5


@pytest.mark.parametrize("model", ["turnover", "media"])
@pytest.mark.parametrize("slope", [-0.1, 0.0, 0.04])
def test_a_lasting_trend_goes_on(model, slope):
    fit = quick_fit(surveys(YEARS, line(slope), n=20_000), model)
    low, _, high = forecast_interval(fit, 2030)
    assert low < line(slope, np.array(2030.0)) < high
    assert median_slope(fit, 2020) == pytest.approx(slope, abs=0.02)
    assert forecast_interval(fit, 2020)[1] == pytest.approx(line(slope)[-1], rel=0.03)
    assert own_share(fit) > 0.4


@pytest.mark.parametrize("slope", [-0.06, 0.015])
def test_a_modelled_series_goes_on_from_its_latest_value_within_its_bounds(slope):
    years = YEARS[6::2]
    value = line(slope, years)
    low, high = (expit(logit(value) + side * 1.96 * 0.1) for side in (-1, 1))
    fit = quick_fit(surveys(years, value, low=low, high=high, kind="modelled"))
    expected = expit(logit(value[-1]) + np.array([-1.645, 0, 1.645]) * 0.1)
    np.testing.assert_allclose(forecast_interval(fit, 2020), expected, rtol=0.015)
    assert median_slope(fit, 2020) == pytest.approx(slope, abs=0.01)


def test_wide_bounds_do_not_shake_the_pooled_median_off_a_modelled_series():
    years = YEARS[6::2]
    value = line(0.005, years)
    low, high = (expit(logit(value) + side * 1.96 * 0.3) for side in (-1, 1))
    table = surveys(years, value, low=low, high=high, kind="modelled")
    fits = {name: quick_fit(table, name) for name in ("turnover", "media")}
    forecasts = {name: Projection(fit, years).truth() for name, fit in fits.items()}
    pooled = pool_forecasts(forecasts, {"turnover": 0.35, "media": 0.65}).table()
    np.testing.assert_allclose(pooled["q50"], value, atol=0.0005)  # the values' own rounding


def test_one_survey_sets_the_level_and_nothing_of_the_trend():
    fit = quick_fit(surveys([2015], [0.25]))
    assert forecast_interval(fit, 2015)[1] == pytest.approx(0.25, rel=0.02)
    assert own_share(fit) == pytest.approx(0, abs=1e-6)


def test_a_change_between_programmes_says_less_of_the_trend_than_one_within():
    def share(source):
        return own_share(quick_fit(surveys([2005, 2012], [0.25, 0.21], source=source)))

    assert 0 < share(["A", "B"]) < 0.8 * share(["A", "A"])


def test_the_usual_effects_of_product_and_ages_are_taken_out_of_earlier_surveys():
    effects = {"product_effect": {"mean": 0.3}, "youngest_effect": {"mean": 0.2}}
    errors = effects | {"oldest_effect": {"mean": 0.0}, "centred_start": False}
    differing = {"product": ["smoked tobacco", "cigarettes"], "ages": ["25-64", "15-49"]}
    level, points = logit([0.3123457, 0.2512345]), np.random.default_rng(1).normal(size=(8, 11))
    bounds = {"low": expit(level - 0.1), "high": expit(level + 0.1)}
    alike = problem_of(surveys([2005, 2012], expit(level), **bounds), errors=errors)
    level[0] += 0.5
    bounds = {"low": expit(level - 0.1), "high": expit(level + 0.1)}
    mixed = problem_of(surveys([2005, 2012], expit(level), **bounds, **differing), errors=errors)
    points = points[:, : len(alike.names)]
    np.testing.assert_allclose(mixed.log_likelihood(points), alike.log_likelihood(points), 1e-6)


def test_a_new_survey_may_be_another_programmes():
    projection = Projection(quick_fit(surveys([2015], [0.25], source="DHS")), np.array([2016.0]))

    def spread(survey):
        return np.ptp(np.quantile(projection.new_survey(survey).logits["leading"], [0.05, 0.95]))

    same, other = (pd.Series({"source": x, "product": "", "ages": ""}) for x in ("DHS", "GATS"))
    assert 1.2 * spread(same) < spread(None) < spread(other)


def test_a_very_low_level_is_not_drawn_towards_a_usual_one():
    table = surveys([2003, 2008, 2012, 2018], 0.003, n=40_000, source=list("AABA"))
    low, median, high = forecast_interval(quick_fit(table), 2010)
    assert median == pytest.approx(0.003, rel=0.05)
    assert high / median == pytest.approx(median / low, rel=0.25)


def test_a_programmes_usual_offset_and_womens_trend_move_a_forecast_by_just_that_much():
    def medians(**errors):
        errors = {"programme_effects": {}, "female_trend": 0.0} | errors
        fit = quick_fit(surveys([2015], [0.25], source="Kenya DHS", sex="female"), errors=errors)
        projection, other = (
            Projection(fit, np.array([2025.0])),
            {"source": "GATS", "product": "", "ages": ""},
        )
        forecasts = projection.truth(), projection.new_survey(pd.Series(other))
        return np.array([np.median(forecast.logits["leading"]) for forecast in forecasts])

    moved = medians(programme_effects={"dhs": -0.1, "GATS": 0.2, "DH": 9.0}, female_trend=-0.02)
    np.testing.assert_allclose(moved - medians(), [-0.2, 0.1], atol=0.003)
