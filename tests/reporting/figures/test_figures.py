import io
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot, rcParams
from PIL import Image
from scipy.stats import norm

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.elements.png_file import png_bytes
from smokefit.reporting.elements.scales import linear_scale, log_scale
from smokefit.reporting.elements.style import new_figure, save_figure
from smokefit.reporting.figures.diagnostic_figures import (
    DrawFigures,
    in_order_of_step,
    profile_figure,
    telling_parameters,
)
from smokefit.reporting.figures.forecast_figures import forecast_figure
from smokefit.reporting.figures.predictive import predictive_table
from smokefit.reporting.sections.fit_details import FIGURES

SIZES = st.floats(1e-5, 1e9)


@pytest.mark.parametrize("kind", ["svg", "pdf"])
def test_saving_is_repeatable_and_text_is_never_mathtext(tmp_path, kind):
    before, saved = dict(rcParams), []
    for _ in range(2):
        figure, axes = new_figure()
        axes.plot([1, 2], label=r"$\nonsense$")
        axes.set_title("$_$ 中国")
        axes.legend()
        paths = save_figure(figure, tmp_path / "v1.2", PlotSettings(format=kind))
        saved.append([path.read_bytes() for path in paths])
    assert saved[0] == saved[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(["v1.2.png", f"v1.2.{kind}"])
    assert dict(rcParams) == before


def test_the_fan_chart_draws_the_tables():
    forecast = pd.DataFrame(
        {"year": [2000, 2010, 2020], "measure": "daily", "q50": [0.3, 0.2, 0.1]}
    )
    forecast = forecast.assign(q05=forecast["q50"] / 2, q95=forecast["q50"] * 2)
    data = pd.DataFrame({"year": [2000, 2010], "measure": "daily", "value": [0.31, 0.19]})
    (axes,) = forecast_figure(forecast, data, "Title").axes
    assert axes.lines[0].get_xydata().tolist() == [[2000, 0.3], [2010, 0.2], [2020, 0.1]]
    assert axes.collections[-1].get_offsets().tolist() == [[2000, 0.31], [2010, 0.19]]
    assert axes.get_ylim() == pytest.approx((0, 0.6))


def test_every_diagnostic_figure_is_drawn(finished):
    for model in finished.models:
        figures = finished.json(f"{model}/diagnostics.json")["figures"]
        assert {item["name"] for item in figures if item["files"]} == set(FIGURES)
        files = [file for item in figures for file in item["files"]]
        assert all((finished.path / model / file).exists() for file in files)


def test_draws_stored_by_walker_are_put_in_order_of_step():
    stored = np.array([[10 * walker + step for walker in range(3) for step in range(2)]])
    assert in_order_of_step(stored, 3).tolist() == [[[0, 10, 20], [1, 11, 21]]]


@pytest.mark.parametrize("shift", [0, 1])
def test_only_an_ensemble_that_sits_apart_leaves_the_rank_band(shift):
    draws = np.random.default_rng(1).normal(size=(4, 512))
    draws[0] += shift
    open_before = pyplot.get_fignums()
    _, band, *lines = DrawFigures("model", {"x": draws}, {"x": draws}, 256).rank().artists
    bound = band.get_height() / 2
    assert (max(np.abs(line.get_ydata()).max() for line in lines) > bound) == bool(shift)
    assert pyplot.get_fignums() == open_before


def test_predictive_quantiles_leave_out_failed_draws():
    draws = np.append(norm.ppf(np.arange(0.5, 1000) / 1000), [np.nan, np.inf])
    table = predictive_table(pd.DataFrame({"time": [1]}), {"prior": draws[None, :, None]})
    assert list(table.loc[0, ["q05", "q50", "q95"]]) == pytest.approx([-1.645, 0, 1.645], abs=0.01)


@given(st.lists(SIZES | SIZES.map(lambda size: -size), min_size=1, max_size=4))
def test_a_scale_holds_its_values(values):
    for scale, shown in (
        (linear_scale([0, *values]), values),
        (log_scale([1, *map(abs, values)]), list(map(abs, values))),
    ):
        assert 0 < len(scale.ticks) <= 8 and len(set(scale.ticks.values())) == len(scale.ticks)
        assert max(shown) <= scale.high * (1 + 1e-9) or scale.high == 0
        assert list(scale.place([scale.low, scale.high])) == [0, 100]


@given(SIZES, st.sampled_from([1, -1]))
def test_a_number_reads_back_to_three_figures(size, sign):
    text = wording.number(sign * size).replace(",", "").replace("−", "-")
    assert float(text) == pytest.approx(sign * size, rel=0.0051)


def test_rounding_never_claims_certainty_or_absence():
    assert [wording.chance(p) for p in (0, 0.5, 1, None)] == ["<1%", "50%", ">99%", "–"]
    assert [wording.percent(p) for p in (2e-5, 0.002, 0.0414)] == ["<0.01%", "0.20%", "4.1%"]
    assert [wording.count(n) for n in (271_828, 996_000)] == ["270,000", "1.0 million"]


def test_a_png_file_holds_every_pixel_and_its_resolution():
    pixels = np.random.default_rng(1).integers(0, 256, (7, 5, 4), dtype=np.uint8)
    with Image.open(io.BytesIO(png_bytes(pixels, 300))) as image:
        assert (np.asarray(image) == pixels[..., :3]).all()
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.02)


@pytest.mark.parametrize(("centre", "spread"), [(0, 1), (1234.5, 1e-4), (-3e-9, 1e-10), (5, 0)])
def test_each_tick_of_a_small_panel_is_labelled_with_its_value(centre, spread):
    draws = centre + spread * np.random.default_rng(1).normal(size=(4, 512))
    figure = DrawFigures("model", {"x": draws}, {"x": draws}, 256).trace()
    line = figure.artists[1]
    labels = [text for text in figure.texts if text.get_horizontalalignment() == "right"]
    assert labels
    for text in labels:
        height = line.get_transform().transform((0, float(text.get_text().replace("−", "-"))))[1]
        assert height == pytest.approx(text.get_position()[1] * figure.dpi, abs=0.5)


@pytest.mark.parametrize("lowest", [1.8e-4, 2e-3, 1e-8])
def test_the_labels_of_a_small_panel_stand_apart(lowest):
    values = np.geomspace(lowest, 800 * lowest, 15)
    profiles = pd.DataFrame({"parameter": "eta", "value": values, "deviance": 1.0})
    texts = profile_figure("", profiles, ["eta"] * 4).texts
    boxes = [text.get_window_extent().padded(1) for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_models_own_parameters_are_shown_before_those_of_the_errors():
    names = ["programme_offset", "group_noise", "survey_noise", "a", "b", "c", "R0"]
    columns = {"sd": 1.0, "mean": 1.0, "prior": "lognormal", "narrowing": np.linspace(0.9, 0.1, 7)}
    table = pd.DataFrame({"parameter": names} | columns)
    assert telling_parameters(table, converged=True) == ["R0", "a", "b", "c"]
