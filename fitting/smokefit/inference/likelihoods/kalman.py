"""Filtering, smoothing and simulating an error model, in time linear in the observations.

The recursions follow Durbin and Koopman, Time Series Analysis by State Space Methods (2012).
Arrays have the walker as their last axis.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smokefit.arrays import Array
from smokefit.inference.likelihoods.error_model import LEVEL, SLOPE, ErrorModel, Scales
from smokefit.inference.likelihoods.kalman_kernel import filter_rows

_UNSEEN = 1e5  # a variance so large that the filter learns nothing from the row


class Filtered(NamedTuple):
    innovations: Array
    """(rows, walkers): each row less its prediction from the rows before."""
    precisions: Array
    """(rows, walkers): one over the variance of that."""
    gains: Array


def run_filter(
    model: ErrorModel, residuals: Array, scales: Scales | Array, gains: bool = False
) -> Filtered:
    """``scales`` may be given as their ``matrix``."""
    rows, walkers = residuals.shape
    result = Filtered(
        np.empty((rows, walkers)),
        np.empty((rows, walkers)),
        np.empty((rows if gains else 1, model.loadings.shape[1], walkers)),
    )
    matrix = scales.matrix() if isinstance(scales, Scales) else scales
    assert (len(model.steps), matrix.shape[1]) == residuals.shape
    filter_rows(np.ascontiguousarray(residuals), matrix, *model.design, *result)
    return result


def observe(model: ErrorModel, states: Array, scales: Scales, random: np.random.Generator) -> Array:
    """The rows' errors, (rows, walkers), given ``states`` and new independent noise."""
    spread = np.sqrt(model.readout.independent(scales))
    noise = spread * random.standard_normal(spread.shape)
    return np.einsum("rs,rsw->rw", model.loadings, states) + noise


def draw_states(model: ErrorModel, scales: Scales, random: np.random.Generator) -> Array:
    """(rows, states, walkers), before any data are seen."""
    states = np.empty((*model.loadings.shape, len(scales.level)))
    state, multipliers = np.zeros(states.shape[1:]), model.multipliers(scales)
    for row, gap in enumerate(model.steps):
        state = model.advance(row, state)
        level_step, slope_step = random.standard_normal((2, len(scales.level)))
        slope_step *= np.sqrt(gap * scales.slope)
        level_step *= np.sqrt(gap * scales.level + gap**3 / 12 * scales.slope)
        state[SLOPE] += slope_step
        state[LEVEL] += level_step + gap / 2 * slope_step
        for other in np.flatnonzero(model.added[row]):
            spread = np.sqrt(model.added[row, other] * multipliers[other])
            state[other] += spread * random.standard_normal(len(spread))
        states[row] = state
    return states


def smooth_states(model: ErrorModel, residuals: Array, scales: Scales) -> Array:
    """The mean of the states given all rows: (rows, states, walkers)."""
    innovations, precisions, states = run_filter(model, residuals, scales, gains=True)
    weights = np.zeros(states.shape[1:])
    for row in reversed(range(len(model.steps))):
        surprise = innovations[row] * precisions[row] - (states[row] * weights).sum(axis=0)
        states[row] = weights + model.loadings[row][:, None] * surprise  # the gain is spent
        weights = model.retreat(row, states[row])
    state, multipliers = np.zeros(states.shape[1:]), model.multipliers(scales)
    for row, gap in enumerate(model.steps):
        weights = states[row]
        state = model.advance(row, state) + model.added[row][:, None] * multipliers * weights
        state[LEVEL] += (gap * scales.level + gap**3 / 3 * scales.slope) * weights[LEVEL]
        state[LEVEL] += gap**2 / 2 * scales.slope * weights[SLOPE]
        state[SLOPE] += scales.slope * (gap**2 / 2 * weights[LEVEL] + gap * weights[SLOPE])
        states[row] = state
    return states


def draw_states_given(
    model: ErrorModel, residuals: Array, scales: Scales, random: np.random.Generator
) -> Array:
    """(rows, states, walkers), given the ``residuals`` of the rows that hold observations."""
    states = draw_states(model, scales, random)
    gap = -observe(model, states, scales, random)
    gap[model.observed] += residuals
    return states + smooth_states(model, gap, scales)


def predict(
    model: ErrorModel, residuals: Array, scales: Scales, unseen: np.ndarray
) -> tuple[Array, Array]:
    """Each row's error, and its variance, as predicted from earlier rows but the ``unseen``."""
    extra, variances = _UNSEEN * unseen, model.readout.variances
    readout = replace(model.readout, variances=variances | {"": variances[""] + extra})
    innovations, precisions, _ = run_filter(replace(model, readout=readout), residuals, scales)
    return innovations, 1 / precisions - extra[:, None]


def leave_one_out(model: ErrorModel, residuals: Array, scales: Scales) -> Array:
    """Each row's log density given all the other rows: (rows, walkers).

    With correlated errors this, not the marginal density, is what importance-sampling
    cross-validation needs (Bürkner, Gabry and Vehtari 2021, doi:10.1007/s00180-020-01045-4).
    """
    innovations, precisions, gains = run_filter(model, residuals, scales, gains=True)
    states, walkers = gains.shape[1:]
    weights, information = np.zeros((states, walkers)), np.zeros((states, states, walkers))
    result = np.empty_like(innovations)
    for row in reversed(range(len(model.steps))):
        gain, loading = gains[row], model.loadings[row]
        pulled = np.einsum("abw,bw->aw", information, gain)
        surprise = innovations[row] * precisions[row] - (gain * weights).sum(axis=0)
        precision = precisions[row] + (gain * pulled).sum(axis=0)
        result[row] = 0.5 * (np.log(precision / (2 * np.pi)) - surprise**2 / precision)
        weights = model.retreat(row, weights + loading[:, None] * surprise)
        cross = loading[:, None, None] * pulled
        information += np.outer(loading, loading)[:, :, None] * precision
        information -= cross + cross.swapaxes(0, 1)
        information = model.retreat(row, model.retreat(row, information).swapaxes(0, 1))
    return result
