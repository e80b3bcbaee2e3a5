"""Figures of a back-test, from its tables as they are in forecasts.csv and scores.csv."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from smokefit.prediction.backtests.backtest_cases import measure_values
from smokefit.prediction.backtests.baselines import BASELINES
from smokefit.prediction.forecasts.scores import ALL_HORIZONS
from smokefit.reporting.elements.colours import COLOURS, GRID, INK, MUTED
from smokefit.reporting.elements.style import new_figure, styled
from smokefit.reporting.tables.backtest_tables import ENSEMBLE, label

MOST_PANELS = 24
CAPTIONS = {
    "forecasts": (
        "What the ensemble would have forecast from each origin (median and 90% interval for a new "
        f"survey), and the surveys as dots. At most {MOST_PANELS} series are shown."
    ),
    "scores": "Error (CRPS; lower is better) and coverage of the 90% interval, by years ahead.",
    "calibration": (
        "Honest forecasts follow the diagonal. On the left, a curve above it means forecasts that "
        "were too high; on the right, intervals that were wider than they needed to be."
    ),
}


def backtest_figures(
    scores: pd.DataFrame, forecasts: pd.DataFrame, table: pd.DataFrame
) -> dict[str, Figure]:
    """By the keys of CAPTIONS. ``table`` holds the observations."""
    figures = {"scores": scores_figure(scores), "calibration": calibration_figure(forecasts)}
    if (forecasts["model"] == ENSEMBLE).any() and "ages" not in forecasts:
        return {"forecasts": forecasts_figure(forecasts, table)} | figures
    return figures


@styled()
def scores_figure(scores: pd.DataFrame) -> Figure:
    figure, (error, coverage) = new_figure(1, 2, size=(9, 4.2))
    scores = scores[scores["horizon"] != ALL_HORIZONS]
    for model, line in _lines(scores).items():
        rows = scores[scores["model"] == model]
        ahead = rows["horizon"].astype(int)
        error.plot(ahead, 100 * rows["crps"], marker=".", **line)
        coverage.plot(ahead, rows["coverage_90"], marker=".", **line)
    coverage.axhline(0.9, color=GRID, linewidth=5, zorder=0)
    error.set(title="Error", ylabel="CRPS, percentage points", ylim=(0, None))
    coverage.set(title="Surveys inside the 90% interval", ylim=(0, 1.03))
    coverage.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (error, coverage):
        axes.set_xlabel("Years ahead")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _with_legend(figure, error)


@styled()
def calibration_figure(forecasts: pd.DataFrame) -> Figure:
    figure, (below, inside) = new_figure(1, 2, size=(9, 4.4))
    for model, line in _lines(forecasts).items():
        rows = forecasts[forecasts["model"] == model]
        shares = (rows["observed"] <= rows["predicted"]).groupby(rows["quantile_level"]).mean()
        levels, found, half = shares.index.to_numpy(), shares.to_numpy(), len(shares) // 2
        below.plot(levels, found, **line)
        inside.plot((levels[::-1] - levels)[:half], (found[::-1] - found)[:half], **line)
    below.set(title="Surveys below each quantile", xlabel="Quantile of the forecast")
    inside.set(title="Surveys inside each interval", xlabel="Level of the central interval")
    for axes in (below, inside):
        axes.plot([0, 1], [0, 1], color=GRID, linewidth=5, zorder=0)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(figure, below)


@styled()
def forecasts_figure(forecasts: pd.DataFrame, table: pd.DataFrame) -> Figure:
    forecasts = forecasts[forecasts["model"] == ENSEMBLE].fillna({"location": ""})
    series = list(forecasts.groupby(["location", "sex"]))[:MOST_PANELS]
    columns = min(len(series), 3 if len(series) < 10 else 4)
    rows = math.ceil(len(series) / columns)
    size = (9, 4.2 if len(series) == 1 else 0.6 + 2.1 * rows)
    figure, grid = new_figure(rows, columns, size=size, squeeze=False)
    colours = dict(zip(np.unique(forecasts["origin"]), COLOURS[:-1] * len(forecasts), strict=False))
    for axes, ((location, sex), own) in zip(grid.flat, series, strict=False):
        seen = table[table["kind"] != "projected"]
        if len(series) > 1 or seen.groupby(["location", "sex"]).ngroups > 1:
            seen = seen[(seen["location"] == location) & (seen["sex"] == sex)]
            axes.set_title(str(location)[:24] + {"male": ", men", "female": ", women"}.get(sex, ""))
        _draw_series(axes, own, seen, colours)
    for axes in grid.flat[len(series) :]:
        axes.remove()
    measures = " or ".join(forecasts["measure"].unique()).replace("_", " ")
    figure.supylabel(f"Prevalence ({measures})", fontsize=10)
    return _with_legend(figure, *figure.axes)


def _draw_series(
    axes: Axes, forecasts: pd.DataFrame, table: pd.DataFrame, colours: dict[int, str]
) -> None:
    for origin, rows in forecasts.groupby("origin"):
        wide = rows.pivot_table("predicted", "year", "quantile_level")
        low, median, high = wide.to_numpy().T[[0, wide.shape[1] // 2, -1]]
        axes.fill_between(wide.index, low, high, color=colours[origin], alpha=0.16, linewidth=0)
        axes.plot(wide.index, median, color=colours[origin], label=f"from {origin}")
    for measure in forecasts["measure"].unique():
        seen = measure_values(table, measure)
        seen = seen[seen["year"].between(forecasts["origin"].min() - 25, forecasts["year"].max())]
        axes.plot(seen["year"], seen["value"], ".", color=INK, markersize=4)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def _lines(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The ensemble is bold, the baselines are grey and broken, and the models have colours."""
    dashes = dict(zip(BASELINES, (":", "-.", "--", (0, (6, 1.5))), strict=True))
    lines: dict[str, dict[str, Any]] = {}
    for number, model in enumerate(table["model"].unique()):
        line = {"color": COLOURS[(number - 1) % (len(COLOURS) - 1)], "linewidth": 1}
        if model == ENSEMBLE:
            line = {"color": INK, "linewidth": 2.4, "zorder": 3}
        elif model in dashes:
            line = {"color": MUTED, "linewidth": 1.3, "linestyle": dashes[model]}
        lines[model] = line | {"label": label(str(model))}
    return lines


def _with_legend(figure: Figure, *sources: Axes) -> Figure:
    lines = {line.get_label(): line for axes in sources for line in axes.get_lines()}
    named = {text: line for text, line in lines.items() if not str(text).startswith("_child")}
    figure.legend(
        list(named.values()),
        list(map(str, named)),
        loc="outside lower center",
        ncols=5,
        handlelength=3.2,
    )
    return figure
