"""What R0 and future prevalence depend on: Sobol indices, and partial rank correlations."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri

from smokefit.arrays import Array
from smokefit.inference.fit import Fit
from smokefit.inference.likelihoods.shares import LEADING
from smokefit.prediction.forecasts.projection import Projection
from smokefit.prediction.policy.policy_study import failure_note, join_notes

COLUMNS = [
    *("model", "quantity", "year", "method", "parameter", "value", "low", "high"),
    *("meaning", "converged", "note"),
]
SOBOL_SAMPLES, RESAMPLINGS = 2048, 100
LEVEL = 0.9
_EDGE = 1e-9  # keeps the normal score of a sampled probability finite
_MEANINGS = {"R0": "Basic reproduction number", "discrepancy": "Gap between model and reality"}

Estimates = dict[str, Array]
"""By method, (inputs, 3): the value and the ends of its Monte Carlo interval."""


def sensitivity_table(fits: Mapping[str, Fit], end: int) -> pd.DataFrame:
    rows = []
    for model, fit in fits.items():
        meanings = {name: entry.meaning for name, entry in fit.problem.parameters.items()}
        for quantity, names, estimates, note in (*_of_r0(fit), *_of_prevalence(fit, end)):
            labels = {"model": model, "quantity": quantity, "converged": fit.converged}
            labels |= {"year": None if quantity == "R0" else end, "note": note}
            for method, values in estimates.items():
                for index in np.argsort(-np.abs(values[:, 0]), kind="stable"):
                    name = names[index]
                    rows.append(
                        labels
                        | {"method": method, "parameter": name}
                        | {"meaning": (_MEANINGS | meanings)[name]}
                        | dict(zip(("value", "low", "high"), values[index], strict=True))
                    )
    return pd.DataFrame(rows, columns=COLUMNS)


def sobol_indices(
    function: Callable[[Array], Array], inputs: int, seed: int, samples: int = SOBOL_SAMPLES
) -> tuple[Estimates, str]:
    """Of a function of (points, inputs) independent standard normals; and a note on failures.

    The design and the estimators are those of Saltelli et al. (2010),
    doi:10.1016/j.cpc.2009.09.018, as in SALib, which takes ten times as long over them.
    """
    from scipy.stats import qmc

    random = np.random.default_rng(seed)
    levels = qmc.Sobol(2 * inputs, seed=random).random(samples)
    first, second = np.hsplit(ndtri(levels.clip(_EDGE, 1 - _EDGE)), 2)
    # The first point, then that with each input in turn from the second, and then the second.
    swapped = np.vstack([np.zeros(inputs), np.eye(inputs), np.ones(inputs)]) > 0
    points = np.where(swapped, second[:, None], first[:, None]).reshape(-1, inputs)
    # The points of one sample are compared with each other, so they stand or fall together.
    results = function(points).reshape(samples, inputs + 2)
    solved = results[np.isfinite(results).all(axis=1)]
    if len(solved) < 2 or not np.ptp(solved):
        return {}, ""
    count, centred = len(solved), solved - solved.mean()
    # The samples themselves, then resamplings of them.
    drawn = random.integers(count, size=(RESAMPLINGS, count))
    weights = np.array([np.ones(count), *(np.bincount(x, minlength=count) for x in drawn)]) / count
    ends, changes = centred[:, [0, -1]], centred[:, 1:-1] - centred[:, :1]
    variances = weights @ (ends**2).mean(axis=1) - (weights @ ends.mean(axis=1)) ** 2
    estimates = {}
    for method, terms in (("sobol_first", ends[:, 1:] * changes), ("sobol_total", changes**2 / 2)):
        with np.errstate(all="ignore"):
            found = weights @ terms / variances[:, None]
        margins = ndtri(0.5 + LEVEL / 2) * found[1:].std(axis=0, ddof=1)
        estimates[method] = found[0, :, None] + np.outer(margins, [0, -1, 1])
    return estimates, failure_note(results.T)


def partial_rank_correlations(inputs: Array, output: Array) -> Array:
    """For (inputs, draws): each one's rank correlation with ``output``, given the others."""
    from scipy.stats import rankdata

    draws = np.vstack([inputs, output])
    ranks = rankdata(draws[:, np.isfinite(draws).all(axis=0)], axis=1)
    # The ridge keeps this defined where one input alone decides the output.
    precision = np.linalg.inv(np.corrcoef(ranks) + 1e-12 * np.eye(len(ranks)))
    return -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])


def _prcc(inputs: list[Array], output: Array) -> Estimates:
    values = partial_rank_correlations(np.array(inputs), output)
    return {"prcc": values[:, None] + np.array([0, np.nan, np.nan])}


def _model_inputs(fit: Fit) -> list[str]:
    """The estimated quantities that move the model's curve, and not only the errors about it."""
    return [name for name in fit.problem.names if name not in fit.problem.likelihood.parameters]


def _seed(fit: Fit) -> int:
    return int(fit.random("sobol").integers(1, 2**31))


def _of_prevalence(fit: Fit, end: int) -> Iterator[tuple[str, list[str], Estimates, str]]:
    names, years = _model_inputs(fit), np.array([float(end)])
    if not names:
        return
    columns = [fit.problem.names.index(name) for name in names]

    def prevalence(normals: Array) -> Array:
        points = np.zeros((len(normals), len(fit.problem.names)))
        points[:, columns] = normals
        return expit(Projection(fit, years, points).model_alone().logits[LEADING][0])

    yield "prevalence", names, *sobol_indices(prevalence, len(names), _seed(fit))
    posterior = Projection(fit, years)
    inputs = [*(posterior.values[name] for name in names), posterior.discrepancy[LEADING][0]]
    truth = posterior.truth().logits[LEADING][0]
    yield "prevalence", [*names, "discrepancy"], _prcc(inputs, truth), ""


def _of_r0(fit: Fit) -> Iterator[tuple[str, list[str], Estimates, str]]:
    """Where R0 is sampled it would explain itself, so the contact rate takes its place."""
    problem, reproduction = fit.problem, fit.problem.reproduction
    if reproduction is None:
        return
    sampled = problem.model.file.R0
    contact = [sampled.sets] if sampled and "R0" in problem.names else []
    prior = problem.values(fit.prior_points(4 * SOBOL_SAMPLES))

    def log_r0(normals: Array, names: list[str]) -> Array:
        scores = dict(zip(names, normals.T, strict=True))
        zero = np.zeros(len(normals))
        values: dict[str, Any] = problem.values(
            np.column_stack([scores.get(name, zero) for name in problem.names])
        )
        for name in contact:
            ordered = np.sort(prior[name][np.isfinite(prior[name])])
            values[name] = ordered[(ndtr(scores[name]) * (len(ordered) - 1)).round().astype(int)]
        with np.errstate(all="ignore"):
            return np.log(reproduction.basic(values)) + zero

    candidates = [*contact, *(name for name in _model_inputs(fit) if name != "R0")]
    probes = log_r0(np.eye(len(candidates) + 1, len(candidates), k=-1), candidates)
    moved = np.abs(probes[1:] - probes[0]) > 1e-9
    names = [name for name, moves in zip(candidates, moved, strict=True) if moves]
    if not names:
        return
    estimates, note = sobol_indices(lambda normals: log_r0(normals, names), len(names), _seed(fit))
    notes = [f"{name} is drawn on its own, from the prior that R0's implies." for name in contact]
    yield "R0", names, estimates, join_notes("Of log R0.", *notes, note)
    values = problem.values(fit.points(4 * SOBOL_SAMPLES))
    yield "R0", names, _prcc([values[name] for name in names], reproduction.basic(values)), ""
