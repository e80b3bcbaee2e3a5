"""Fan charts of forecasts over the data."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import Fan, FanChart, Panel
from smokefit.reporting.elements.colours import COLOURS, MUTED
from smokefit.reporting.figures.chart_figures import fan_figure
from smokefit.reporting.tables.results import Results, leading_measure, where
from smokefit.surveys.choosing.age_groups import totals

PREVALENCE = "Share of the population"
_KINDS = {"survey": "Survey", "modelled": "Modelled estimate", "projected": "Projection"}


def forecast_figure(forecast: pd.DataFrame, data: pd.DataFrame, title: str = "") -> Figure:
    """A fan chart of a ``forecast.csv`` table over a tidy table, for each measure observed."""
    observed = list(dict.fromkeys([leading_measure(forecast, data), *data["measure"]]))
    return fan_figure(forecast_chart("forecast", forecast, data, title or "Forecast", observed))


def forecast_chart(
    name: str,
    forecast: pd.DataFrame,
    data: pd.DataFrame,
    title: str,
    measures: list[str],
    level: tuple[float, str] | None = None,
    caption: str = "",
    time_unit: str = "",
) -> FanChart:
    """One panel for each of ``measures``."""
    prevalence = "year" in data
    panels = [measure_panel(forecast, data, measure, level=level) for measure in measures]
    unit = PREVALENCE if prevalence else "In the units of the data"
    if len(measures) == 1:
        unit = f"{panels[0].title}, {unit[0].lower()}{unit[1:]}"
    time_label = "Year" if prevalence else f"Time ({time_unit})" if time_unit else "Time"
    alt = " ".join(describe(panel, prevalence) for panel in panels)
    sources = ["forecast.csv", "data.csv"]
    return FanChart(name, title, panels, unit, alt, caption, sources, prevalence, time_label)


def measure_panel(
    forecast: pd.DataFrame,
    data: pd.DataFrame,
    measure: str,
    level: tuple[float, str] | None = None,
) -> Panel:
    rows = where(forecast, measure=measure)
    fans = [Fan("Median", timed(rows))] if len(rows) else []
    title = wording.measure_name(measure) if "year" in data else measure
    return Panel(title, fans, observations(data, measure), level, forecast_start(rows, data))


def timed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns={"year": "time"})


def forecast_start(forecast: pd.DataFrame, data: pd.DataFrame) -> float | None:
    last = timed(data)["time"].max()
    return last if len(forecast) and timed(forecast)["time"].max() > last else None


def observations(data: pd.DataFrame, measure: str) -> pd.DataFrame | None:
    """Without the age groups within a survey."""
    rows = timed(where(data[totals(data)], measure=measure))
    if not len(rows):
        return None
    kinds = rows["kind"] if "kind" in rows else pd.Series("observed", rows.index)
    return rows.reindex(columns=["time", "value", "low", "high"], fill_value=np.nan).assign(
        label=kinds.map(lambda kind: _KINDS.get(kind, "Observed")),
        hollow=kinds.isin(["modelled", "projected"]),
    )


def describe(panel: Panel, percent: bool = True) -> str:
    """A panel in words, for a reader who cannot see it."""
    if not panel.fans:
        return f"{panel.title}: the observations alone."
    show = wording.percent if percent else wording.number
    first, last = (panel.fans[0].table.iloc[place].to_dict() for place in (0, -1))
    return (
        f"{panel.title}: the median goes from {show(first['q50'])} at {wording.year(first['time'])}"
        f" to {show(last['q50'])} at {wording.year(last['time'])}, where the 90% interval is "
        f"{wording.span(last, show)}."
    )


def model_fan(results: Results, model: str, rows: pd.DataFrame) -> Fan:
    """Grey and dashed if the fit did not converge."""
    if model in results.converged:
        return Fan("Median", timed(rows), COLOURS[0])
    return Fan("Not converged", timed(rows), MUTED, dashed=True)


def each_model_chart(results: Results) -> FanChart | None:
    """The leading measure under each model, on one scale."""
    tables = {
        name: where(results.table(f"{name}/forecast.csv"), measure=results.measure)
        for name in results.fitted
    }
    tables = {name: rows for name, rows in tables.items() if len(rows)}
    if not tables:
        return None
    top = max(rows["q95"].max() for rows in tables.values())
    points = observations(results.data, results.measure)
    panels = [
        Panel(
            results.label(name),
            [model_fan(results, name, rows)],
            points,
            forecast_from=forecast_start(rows, results.data),
            top=top,
        )
        for name, rows in tables.items()
    ]
    prevalence, name = results.fits_prevalence, wording.measure_name(results.measure)
    return FanChart(
        "forecast_by_model",
        "Each model's own forecast" if prevalence else "Each model's own curve",
        panels,
        f"{name}, {PREVALENCE.lower()}" if prevalence else name,
        " ".join(describe(panel, prevalence) for panel in panels),
        sources=["<model>/forecast.csv"],
        percent=prevalence,
        time_label="Year" if prevalence else "Time",
    )


def effective_reproduction_chart(results: Results) -> FanChart | None:
    panels = [
        Panel(
            results.label(name),
            [model_fan(results, name, rows)],
            level=(1.0, "R = 1"),
            forecast_from=forecast_start(rows, results.data),
        )
        for name in results.fitted
        if len(rows := results.table(f"{name}/reproduction.csv"))
    ]
    if not panels or not results.fits_prevalence:
        return None
    return FanChart(
        "effective_reproduction",
        "The effective reproduction number over time",
        panels,
        "New smokers for each smoker",
        " ".join(describe(panel, percent=False) for panel in panels),
        "Like R0, but in the population as it stands each year. Each panel has its own scale.",
        ["<model>/reproduction.csv"],
        percent=False,
    )
