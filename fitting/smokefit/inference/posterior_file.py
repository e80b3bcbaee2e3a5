"""``posterior.nc``: ArviZ's groups, and all that is needed to load the fit again."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from smokefit.arrays import to_bits
from smokefit.dynamics.model.model_file import ModelFile
from smokefit.dynamics.model.symbolic import build_model
from smokefit.errors import InputError
from smokefit.inference.fit import Fit, problem_key
from smokefit.inference.fit_settings import FIRST_ERRORS, FitSettings
from smokefit.inference.least_squares import Optimum
from smokefit.inference.problem import problem_inputs, shared_problem
from smokefit.inference.sampler.convergence import Diagnostics
from smokefit.inference.sampler.sampling import Samples
from smokefit.netcdf_groups import Group, as_datatree, write_groups
from smokefit.resources import version
from smokefit.surveys.observations import typed

FORMAT_VERSION = 2
PRIOR_DRAWS = 1024
OBSERVED = "observed"
_BLOCK_CELLS = 2**20  # observations times draws handled at once, to bound memory
_SAMPLE = ("chain", "draw")


def to_datatree(fit: Fit) -> Any:
    return as_datatree(_groups(fit))


def _groups(fit: Fit) -> dict[str, Group]:
    problem, points = fit.problem, fit.samples.points
    prior = fit.prior_points(PRIOR_DRAWS)[None]
    replicated, pointwise = _predictive(fit, points, given_data=True)
    observations = problem.likelihood.observations
    labels = {
        name: (("observation",), column.to_numpy(dtype=float if name == "time" else object))
        for name, column in observations.drop(columns="value").items()
    }

    def group(dimensions: tuple[str, ...], arrays: dict[str, Any], **attributes: Any) -> Group:
        sizes = zip(dimensions, next(iter(arrays.values())).shape, strict=True)
        coordinates = {name: ((name,), np.arange(size, dtype=np.int32)) for name, size in sizes}
        if "observation" in dimensions:
            coordinates |= labels
        if "parameter" in dimensions:
            coordinates["parameter"] = (("parameter",), np.array(problem.names, dtype=object))
        variables = {name: (dimensions, array) for name, array in arrays.items()}
        return Group(variables, coordinates, attributes)

    def quantities(draws: np.ndarray) -> dict[str, Any]:
        flat = problem.quantities(draws.reshape(-1, draws.shape[-1]))
        return {name: _compact(value.reshape(draws.shape[:2])) for name, value in flat.items()}

    single, each = points.astype(np.float32), (*_SAMPLE, "observation")
    exact = single if (single == points).all() else points
    return {
        "/": Group({}, {}, _attributes(fit)),
        "posterior": group(
            _SAMPLE,
            quantities(points),
            inference_library="emcee",
            inference_library_version=version("emcee"),
            walkers=fit.samples.walkers,
        ),
        "prior": group(_SAMPLE, quantities(prior)),
        "posterior_predictive": group(each, {OBSERVED: replicated}),
        "prior_predictive": group(each, {OBSERVED: _predictive(fit, prior, given_data=False)[0]}),
        "log_likelihood": group(each, {OBSERVED: pointwise}),
        "log_prior": group(_SAMPLE, {"standard_normal": _compact(-0.5 * (points**2).sum(axis=-1))}),
        "observed_data": group(("observation",), {OBSERVED: observations["value"].to_numpy()}),
        "sample_stats": group(_SAMPLE, {"lp": fit.samples.heights}),
        "unconstrained_posterior": group((*_SAMPLE, "parameter"), {"normal": exact}),
    }


def _compact(draws: np.ndarray) -> np.ndarray:
    """In single precision, unless that would lose a draw's size, or blur the draws' spread."""
    with np.errstate(all="ignore"):
        single = draws.astype(np.float32)
        low, high = np.quantile(draws, [0.25, 0.75])
        errors = np.abs(single - draws)
        kept = (errors <= 1e-7 * np.abs(draws)).all() and np.median(errors) <= 1e-4 * (high - low)
    return single if kept else np.array(draws)


def _predictive(fit: Fit, points: np.ndarray, given_data: bool) -> tuple[np.ndarray, np.ndarray]:
    """Replicated observations and pointwise log likelihoods: (chains, draws, observations)."""
    problem, flat = fit.problem, points.reshape(-1, points.shape[-1])
    likelihood, random = problem.likelihood, fit.random("predictive", int(given_data))
    results = np.zeros((2, len(flat), len(likelihood.observations)), dtype=np.float32)
    size = max(64, _BLOCK_CELLS // (4 * results.shape[2]))
    for first in range(0, len(flat), size):
        block = slice(first, first + size)
        values = problem.values(flat[block])
        states = problem.solve(values).states
        with np.errstate(all="ignore"):
            results[0, block] = likelihood.replicate(values, states, random, given_data).T
            if given_data:
                results[1, block] = likelihood.pointwise(values, states).T
    if problem.model.file.fits_prevalence:  # whose noise is far above the rounding
        results = to_bits(results, 16)
    replicated, pointwise = results.reshape(2, *points.shape[:2], -1)
    return replicated, pointwise


def _attributes(fit: Fit) -> dict[str, Any]:
    run = {name: value for name, value in vars(fit.samples).items() if np.isscalar(value)}
    del run["seconds"]
    optimum = {name: np.asarray(value).tolist() for name, value in vars(fit.optimum).items()}
    record = {"run": run, "diagnostics": asdict(fit.samples.diagnostics), "optimum": optimum}
    return {
        "format_version": FORMAT_VERSION,
        "smokefit_version": version("smokefit"),
        "converged": int(fit.converged),
        "sampling_seconds": fit.samples.seconds,
        "key": problem_key(fit.problem),
        "inputs": json.dumps(problem_inputs(fit.problem)),
        "record": json.dumps(record),
    }


def save_fit(fit: Fit, path: Path) -> None:
    write_groups(path, _groups(fit))


def save_failure(message: str, path: Path) -> None:
    """A file with no draws, so that no earlier fit is mistaken for this one."""
    write_groups(path, {"/": Group({}, {}, {"format_version": FORMAT_VERSION, "error": message})})


def stored_key(path: Path) -> str | None:
    """The ``problem_key`` of the fit in ``path``, if it holds one."""
    try:
        with netCDF4.Dataset(path) as file:
            return getattr(file, "key", None)
    except OSError:
        return None


def load_fit(path: Path) -> Fit:
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            attributes = {name: file.getncattr(name) for name in file.ncattrs()}
            _check(attributes, path)
            inputs, record = json.loads(attributes["inputs"]), json.loads(attributes["record"])
            if attributes["format_version"] == 1:
                inputs["settings"]["errors"] |= FIRST_ERRORS
            problem = shared_problem(
                build_model(ModelFile.parse(inputs["model"], path)),
                typed(pd.DataFrame(inputs["table"])),
                FitSettings.parse(inputs["settings"], path),
            )
            stored = file["unconstrained_posterior"]
            order = {name: index for index, name in enumerate(stored["parameter"][...])}
            columns = [order[name] for name in problem.names]
            points = np.ascontiguousarray(stored["normal"][...][..., columns], float)
            heights = file["sample_stats"]["lp"][...]
    except (OSError, LookupError, RuntimeError) as error:
        raise InputError(f"{path} is missing, damaged or not smokefit's. Fit again.") from error
    found = record["optimum"]
    return Fit(
        problem,
        Optimum(np.array(found["point"]), found["log_posterior"], np.array(found["covariance"])),
        Samples(
            points=points,
            heights=heights,
            diagnostics=Diagnostics(**record["diagnostics"]),
            seconds=float(attributes["sampling_seconds"]),
            **record["run"],
        ),
    )


def _check(attributes: dict[str, Any], path: Path) -> None:
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later smokefit. Upgrade to open it.")
    if "error" in attributes:
        raise InputError(f"{path} holds no draws, because the fit failed: {attributes['error']}")
