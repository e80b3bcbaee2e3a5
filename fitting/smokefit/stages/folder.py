"""Reading what earlier stages wrote into a data set's folder."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from smokefit.errors import InputError
from smokefit.reporting.tables.results import OVERVIEW_VERSION
from smokefit.storage import read_json
from smokefit.surveys import observations
from smokefit.surveys.observations import Reading
from smokefit.warning_kinds import stored_cautions

if TYPE_CHECKING:
    from smokefit.inference.fit import Fit

SUMMARY_VERSION = STATUS_VERSION = 1  # the newest that can be read
REMEMBERED = 16
_fits: dict[tuple[Path, int, int], Fit] = {}


def load_reading(folder: Path) -> Reading:
    return Reading.from_dict(read_json(folder / "data.json", observations.FORMAT_VERSION))


def load_summary(folder: Path, model: str) -> dict[str, Any]:
    """It has the key ``error`` if the fit failed. Its warnings know their kinds."""
    summary = read_json(folder / model / "summary.json", SUMMARY_VERSION)
    return summary | {"warnings": stored_cautions(summary)}


def load_overview(folder: Path) -> dict[str, Any]:
    """Or why there is none. A failure outranks whatever an earlier run left in the folder."""
    try:
        if (folder / "status.json").exists():
            status = read_json(folder / "status.json", STATUS_VERSION)
            if "error" in status:
                return {"title": status["title"], "error": status["error"] or "It failed."}
        return read_json(folder / "overview.json", OVERVIEW_VERSION)
    except InputError as error:
        return {"title": folder.name, "error": str(error)}


def load_fits(folder: Path, models: Sequence[str]) -> dict[str, Fit]:
    """The fits that did not fail, converged or not."""
    return {
        name: _load_fit(folder / name / "posterior.nc")
        for name in models
        if "error" not in load_summary(folder, name)
    }


def load_weights(folder: Path) -> dict[str, float]:
    """The ensemble's members and their weights; empty if no fit converged."""
    table = pd.read_csv(folder / "comparison.csv", dtype={"model": str}, keep_default_na=False)
    return {row.model: float(row.weight) for row in table.itertuples() if row.weight > 0}


def remember_fit(path: Path, fit: Fit) -> Fit:
    """Stages that run in one process share a fit while its file stays the same."""
    _fits[_identity(path)] = fit
    if len(_fits) > REMEMBERED:
        del _fits[next(iter(_fits))]
    return fit


def _load_fit(path: Path) -> Fit:
    from smokefit.inference.posterior_file import load_fit

    return _fits.get(_identity(path)) or remember_fit(path, load_fit(path))


def _identity(path: Path) -> tuple[Path, int, int]:
    status = path.stat()
    return path.resolve(), status.st_ino, status.st_mtime_ns
