"""Fit one model, and write its posterior, tables and summary."""

import logging
import platform
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from smokefit.dynamics.model.symbolic import load_model
from smokefit.errors import ComputationError, InputError
from smokefit.inference.fit import Fit, fit_problem, problem_key
from smokefit.inference.fit_settings import FitSettings
from smokefit.inference.least_squares import estimates, residual_table
from smokefit.inference.plain_optimum import plain_optimum
from smokefit.inference.posterior_file import load_fit, save_failure, save_fit, stored_key
from smokefit.inference.problem import Problem, problem_inputs, shared_problem
from smokefit.inference.safeguards.solver_error import CHECKED_DRAWS, refinements
from smokefit.inference.sampler.checkpoint import Checkpoints
from smokefit.inference.verdicts.summary import fit_warnings, outlook, parameter_table
from smokefit.resources import version
from smokefit.stages.folder import SUMMARY_VERSION, load_reading, remember_fit
from smokefit.storage import digest, write_csv, write_json
from smokefit.surveys.observations import Reading
from smokefit.warning_kinds import Caution, Kind, stored_form

LIBRARIES = (
    "smokefit",
    "numpy",
    "scipy",
    "pandas",
    "llvmlite",
    "sympy",
    "lmfit",
    "emcee",
    "arviz-stats",
)
DERIVED_TABLES = (
    *("parameters", "least_squares", "residuals", "profiles"),
    *("forecast", "survey_forecast", "by_age", "reproduction", "controls"),
)

logger = logging.getLogger(__name__)


def fit_stage(folder: Path, model: Path, settings: FitSettings, table_digest: str = "") -> None:
    """A fit that fails is recorded in its summary, so that the other models still get a report.

    ``table_digest`` is of the user's table of demography, so that editing it reruns this.
    """
    reading = load_reading(folder)
    problem = shared_problem(load_model(model), reading.table, settings)
    out = folder / problem.model.name
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(out / ".lock"):
        _sweep(out)
        try:
            if (fit := _stored_fit(problem, out / "posterior.nc")) is None:
                fit = fit_problem(problem, out, progress=True)
                _clear(out)
                save_fit(fit, out / "posterior.nc")
            write_fit_tables(remember_fit(out / "posterior.nc", fit), reading, out)
        except OSError:
            raise
        except Exception as error:
            _record_failure(problem, reading, out, error)
        else:
            Checkpoints(out, "").clear()


def _stored_fit(problem: Problem, path: Path) -> Fit | None:
    keys = (problem_key(problem, settings) for settings in refinements(problem.settings))
    if (stored := stored_key(path)) is None or stored not in keys:
        return None
    try:
        fit = load_fit(path)
    except InputError:
        logger.warning("%s is damaged, so the model is fitted again.", path)
        return None
    rows = fit.rows(CHECKED_DRAWS)
    errors = (
        fit.problem.log_posterior(fit.points(CHECKED_DRAWS)) - fit.samples.heights.ravel()[rows]
    )
    if not np.abs(errors).max() < 1:  # an earlier solver drew them, and was wrong
        return None
    logger.info("%s: already fitted to these data with these settings", fit.name)
    return fit


def _sweep(out: Path) -> None:
    """Remove the large files that a killed fit left half written."""
    for pattern in (".posterior.*.partial.nc", ".checkpoint-*.partial.npz"):
        for path in out.glob(pattern):
            path.unlink()


def _clear(out: Path) -> None:
    """Remove what was derived from an earlier fit, the summary first."""
    (out / "summary.json").unlink(missing_ok=True)
    for table in DERIVED_TABLES:
        (out / f"{table}.csv").unlink(missing_ok=True)


def write_fit_tables(fit: Fit, reading: Reading, out: Path) -> None:
    parameters = parameter_table(fit)
    write_csv(out / "parameters.csv", parameters, digits=6)
    write_csv(out / "least_squares.csv", least_squares_table(fit), digits=6)
    write_csv(out / "residuals.csv", residual_table(fit.problem, fit.optimum), digits=8)
    summary = summarise(fit, reading, parameters)
    write_json(out / "summary.json", summary)
    state = "converged" if fit.converged else "NOT CONVERGED"
    logger.info("%s: %s in %.1f s", fit.name, state, fit.samples.seconds)


def least_squares_table(fit: Fit) -> pd.DataFrame:
    """The optimum with the priors, and beside it the plain one, whose measures each row repeats."""
    table, plain = (
        estimates(fit.problem, fit.optimum),
        plain_optimum(fit.problem, fit.optimum.point),
    )
    return table.assign(
        plain_estimate=table["parameter"].map(plain.estimates),
        **plain.measures,
        plain_settled=plain.settled,
    )


def summarise(fit: Fit, reading: Reading, parameters: Any) -> dict[str, Any]:
    """The content of ``summary.json``."""
    problem, samples, diagnostics = fit.problem, fit.samples, fit.samples.diagnostics
    reproduction = None
    if problem.reproduction:
        row = parameters.set_index("parameter").loc["R0"]
        keys = ("median", "q05", "q95", "prior_q05", "prior_q95", "narrowing", "verdict")
        reproduction = {key: row[key] for key in keys}
        reproduction["probability_below_one"] = np.mean(problem.quantities(fit.points())["R0"] < 1)
    turnover = [name for name, entry in problem.parameters.items() if entry.role == "turnover"]
    notes = list(problem.notes)
    if set(turnover) & set(problem.names):
        notes.append(
            "The turnover of the adult population was not given, so it has a wide prior. Setting "
            "it sharpens R0."
        )
    return _identity(problem, reading) | {
        "R0": reproduction,
        "long_run": outlook(fit),
        "converged": fit.converged,
        "r_hat_max": max(diagnostics.r_hat.values(), default=np.nan),
        "ess_bulk_min": min(diagnostics.ess_bulk.values(), default=0),
        "ess_tail_min": min(diagnostics.ess_tail.values(), default=0),
        "sampling_seconds": samples.seconds,
        "ensembles": len(samples.points),
        "walkers": samples.walkers,
        "steps": samples.steps,
        "draws": samples.heights.size,
        "failed_solves": samples.failed_solves,
        **stored_form(
            [*fit_warnings(fit), *(Caution(Kind.DATA, text) for text in reading.warnings)]
        ),
        "notes": notes,
    }


def _identity(problem: Problem, reading: Reading) -> dict[str, Any]:
    inputs, file = problem_inputs(problem), problem.model.file
    return {
        "format_version": SUMMARY_VERSION,
        "model": file.name,
        "title": file.title,
        "description": file.description,
        "reference": file.reference,
        "time_unit": file.time_unit,
        "time_zero": problem.likelihood.time_zero,
        "fits_prevalence": file.fits_prevalence,
        "seed": problem.settings.seed,
        "provenance": {
            "versions": {"python": platform.python_version()}
            | {name: version(name) for name in LIBRARIES},
            "settings": problem.settings.model_dump(
                mode="json", by_alias=True, exclude_none=True, exclude={"people"}
            ),
            "input_sha256": reading.inputs,
            "table_sha256": digest(inputs["table"]),
            "model_sha256": digest(inputs["model"]),
        },
    }


def _record_failure(problem: Problem, reading: Reading, out: Path, error: Exception) -> None:
    expected = isinstance(error, ComputationError | InputError)
    message = str(error) if expected else f"{type(error).__name__}: {error}"
    logger.error("%s: FAILED. %s", problem.model.name, message, exc_info=not expected)
    _clear(out)
    save_failure(message, out / "posterior.nc")
    unknown = dict.fromkeys(
        ("R0", "long_run", "r_hat_max", "ess_bulk_min", "ess_tail_min", "sampling_seconds")
    )
    failure = {
        "error": message,
        "converged": False,
        **stored_form([Caution(Kind.FAILED, f"The fit failed: {message}")]),
        "notes": [],
    }
    write_json(out / "summary.json", _identity(problem, reading) | unknown | failure)
