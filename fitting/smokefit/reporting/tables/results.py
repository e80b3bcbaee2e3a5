"""A data set's folder, as the report sees it: tables and summaries, and no fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import NOT_CONVERGED, Cell
from smokefit.storage import restore_text
from smokefit.surveys.observations import Reading
from smokefit.warning_kinds import Kind

ENSEMBLE = "ensemble"
BY_PRIOR = "mostly set by the prior"
LEADING_MEASURES = ("current", "tobacco_use", "daily")
# Names such as "NA" or "2030" must stay text.
OVERVIEW_VERSION = 1
_TEXT = (
    "model",
    "measure",
    "parameter",
    "control",
    "scenario",
    "lever",
    "effect",
    "quantity",
    "note",
    "meaning",
    "unit",
    "verdict",
    "location",
)


def read_table(path: Path) -> pd.DataFrame:
    """One of our own CSV files. Missing text is empty, and so is the table of a missing file."""
    if not path.exists():
        return pd.DataFrame()
    kinds = dict.fromkeys(_TEXT, str)
    table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""])
    for name, column in table.items():
        if column.dtype.kind not in "biuf":
            restored = cache(restore_text)
            table[name] = [restored(cell) if cell == cell else "" for cell in column.tolist()]
    return table


def where(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values."""
    if table.empty or not wanted:
        return table
    return table[np.all([table[name].to_numpy() == value for name, value in wanted.items()], 0)]


def records(table: pd.DataFrame, **wanted: Any) -> list[dict[str, Any]]:
    columns = {name: column.tolist() for name, column in where(table, **wanted).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def leading_measure(forecast: pd.DataFrame, data: pd.DataFrame) -> str:
    measures = list(forecast["measure"] if len(forecast) else data["measure"])
    return next((name for name in LEADING_MEASURES if name in measures), measures[0])


@dataclass(frozen=True)
class Results:
    folder: Path
    title: str
    reading: Reading
    summaries: dict[str, dict[str, Any]]
    stages: Sequence[str]
    """The optional stages that were run. Files of the others may be stale."""
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    _rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_table(self.folder / name)
        return self._tables[name]

    def rows(self, name: str, /, **wanted: Any) -> list[dict[str, Any]]:
        """Those of a file that have these values. For small tables this is quicker than pandas."""
        if name not in self._rows:
            self._rows[name] = records(self.table(name))
        return [row for row in self._rows[name] if wanted.items() <= row.items()]

    @property
    def data(self) -> pd.DataFrame:
        return self.reading.table

    @property
    def forecast(self) -> pd.DataFrame:
        return self.table("forecast.csv")

    @property
    def fits_prevalence(self) -> bool:
        return "year" in self.data

    @property
    def time(self) -> str:
        return "year" if self.fits_prevalence else "time"

    @cached_property
    def measure(self) -> str:
        return leading_measure(self.forecast, self.data)

    @cached_property
    def fitted(self) -> dict[str, dict[str, Any]]:
        """The summaries of the fits that did not fail."""
        return {name: item for name, item in self.summaries.items() if "error" not in item}

    @cached_property
    def converged(self) -> dict[str, dict[str, Any]]:
        return {name: item for name, item in self.fitted.items() if item["converged"]}

    @cached_property
    def weights(self) -> dict[str, float]:
        return {row["model"]: row["weight"] for row in self.rows("comparison.csv")}

    @cached_property
    def headline_model(self) -> str | None:
        """Whose R0 is quoted: the weightiest, preferring models in which R0 is a threshold."""
        names = [name for name, item in self.converged.items() if has_reproduction(item)]
        return max(
            names,
            key=lambda name: (not self.is_spontaneous(name), self.weights.get(name, 0)),
            default=None,
        )

    def is_spontaneous(self, model: str) -> bool:
        """Whether people also start without meeting a smoker, so that R0 is no threshold."""
        return self.warns(model, Kind.SPONTANEOUS)

    def warns(self, model: str, kind: Kind) -> bool:
        return any(caution.kind == kind for caution in self.summaries[model]["warnings"])

    def merged(self, key: str, wanted: Callable[[Any], bool] = bool) -> list[str]:
        """The models' warnings or notes, each once, after the names of the models that share it."""
        owners: dict[str, list[str]] = {}
        for name, summary in self.summaries.items():
            for line in dict.fromkeys(summary[key]):
                if wanted(line) and line not in self.reading.warnings:
                    owners.setdefault(line, []).append(name)
        everyone = len(self.summaries)
        return [
            f"{'Every model' if len(names) == everyone > 1 else wording.listed(names)}: {line}"
            for line, names in owners.items()
        ]

    def flag(self, model: str) -> str:
        if model == ENSEMBLE or model in self.converged:
            return ""
        return NOT_CONVERGED if model in self.fitted else "failed"

    def label(self, model: str) -> str:
        """A model's name where only plain text fits."""
        return f"{model} ({self.flag(model)})" if self.flag(model) else model

    def cell(self, model: str, titled: bool = False) -> Cell:
        note = self.summaries[model]["title"] if titled else ""
        return Cell(model, note=note or "", flag=self.flag(model))

    def forecast_at(self, year: float, file: str = "forecast.csv") -> dict[str, Any] | None:
        """The leading measure's row that is nearest to ``year``."""
        rows = self.rows(file, measure=self.measure)
        return min(rows, key=lambda row: abs(row["year"] - year), default=None)

    @cached_property
    def latest(self) -> dict[str, Any] | None:
        """The ensemble in the last year with data."""
        return self.forecast_at(int(self.data["year"].max())) if self.fits_prevalence else None

    @cached_property
    def final(self) -> dict[str, Any] | None:
        return self.forecast_at(self.forecast["year"].max()) if self.latest else None


def has_reproduction(summary: dict[str, Any]) -> bool:
    return bool(summary["R0"]) and summary["R0"]["median"] is not None
