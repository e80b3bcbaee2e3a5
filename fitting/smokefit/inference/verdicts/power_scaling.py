"""How far a posterior moves when a part of it is raised to a power near one.

This is ArviZ's measure, from Kallioinen et al. (2024), doi:10.1007/s11222-023-10366-5, and is
tested against it. ArviZ sorts the draws eight times for what needs one sort.
"""

import numpy as np

from smokefit.arrays import Array

POWERS = (0.99, 1.01)


def power_weights(log_parts: Array) -> Array:
    """(parts, POWERS, draws). Powers this near one give weights too even to need smoothing."""
    logs = (np.array(POWERS)[:, None] - 1) * log_parts[:, None]
    return np.exp(logs - logs.max(axis=-1, keepdims=True))


def sensitivities(draws: Array, weights: Array) -> Array:
    """For each part: the slope of the cumulative Jensen-Shannon distance in the power."""
    order = np.argsort(draws)
    widths, running = np.diff(draws[order]), weights[..., order].cumsum(axis=-1)
    before, after = np.arange(1, len(draws)) / len(draws), running[..., :-1] / running[..., -1:]
    distances = np.maximum(
        _distance(before, after, widths), _distance(1 - before, 1 - after, widths)
    )
    return (distances / np.abs(np.log2(POWERS))).mean(axis=-1)


def _distance(before: Array, after: Array, widths: Array) -> Array:
    middle = (before + after) / 2
    entropies = before * np.log2(before) + after * np.log2(np.maximum(after, 1e-300))
    divergence = (entropies - 2 * middle * np.log2(middle)) @ widths
    return np.sqrt(np.maximum(divergence, 0) / (2 * middle @ widths))
