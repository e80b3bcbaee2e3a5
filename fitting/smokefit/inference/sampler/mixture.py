"""A mixture of Student-t distributions, fitted to warm-up draws to propose new ones."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtrtri

from smokefit.arrays import Array
from smokefit.inference.sampler.mixture_kernels import (
    PADDING,
    add_scatters,
    choose_parts,
    colour,
    to_normal,
    weigh_parts,
)

PRIOR_WEIGHT = 0.02


class Mixture:
    """``weights`` (parts,), ``means`` (parts, size) and ``covariances`` (parts, size, size)."""

    def __init__(self, weights: Array, means: Array, covariances: Array) -> None:
        self.weights, self.means, self.covariances = weights / weights.sum(), means, covariances
        # In many dimensions heavier tails would waste most proposals far from the posterior.
        self.freedom = 4.0 + means.shape[1]

    @cached_property
    def _roots(self) -> np.ndarray:
        return np.linalg.cholesky(self.covariances)

    @cached_property
    def _weighing(self) -> tuple[Array, Array, Array]:
        inverse = np.array([dtrtri(root, lower=True)[0] for root in self._roots])
        volumes = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        centres = np.einsum("pab,pb->pa", inverse, self.means, order="C")
        return (
            _padded(inverse)[:, : inverse.shape[1]].copy(),
            centres,
            np.log(self.weights) - volumes,
        )

    @cached_property
    def _colouring(self) -> tuple[Array, Array]:
        return np.ascontiguousarray(self.means), _padded(self._roots.swapaxes(1, 2))

    def weigh(self, points: Array) -> tuple[Array, Array]:
        """Each part's share of each point, as (parts, points), and ``log_density``."""
        results = np.empty((len(self.weights), len(points))), np.empty(len(points))
        weigh_parts(np.ascontiguousarray(points), *self._weighing, self.freedom, *results)
        return results

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        return self.weigh(points)[1]

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """(count, size), independent and in random order."""
        parts = _choose(self.weights[:, None], count, random)
        return self._from_parts(parts, self.freedom / random.chisquare(self.freedom, count), random)

    def nudge(
        self, points: Array, memories: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """A step from each point that is reversible under the mixture, and ``log_density`` before.

        A Student-t is a normal with a random scale. The step draws a point's part and its scale
        given the point, and is then autoregressive within that normal, with that memory.
        """
        (count, size), (shares, densities) = points.shape, self.weigh(points)
        parts = _choose(shares, count, random)
        fall = self._weighing[2][parts] - densities - np.log(shares[parts, np.arange(count)])
        spread = self.freedom * np.exp(fall * (2 / (self.freedom + size)))  # and squared distance
        variances = (1 - memories**2) * spread / random.chisquare(self.freedom + size, count)
        stepped = self._from_parts(parts, variances, random)
        stepped += memories[:, None] * (points - self.means[parts])
        return stepped, densities

    def _from_parts(self, parts: np.ndarray, scales: Array, random: np.random.Generator) -> Array:
        """Normal draws around each of ``parts``, with its covariance times that scale."""
        count, size = len(parts), self.means.shape[1]
        to_normal(values := random.random((2, (count * size + 1) // 2)))  # thrice NumPy's speed
        points = values.ravel()[: count * size].reshape(count, size)
        colour(points, parts, np.sqrt(scales), *self._colouring)
        return points

    def widened(self, factor: float) -> Mixture:
        return Mixture(self.weights, self.means, factor * self.covariances)

    def with_prior(self) -> Mixture:
        """With a little of the standard normal prior, so that no region goes unproposed."""
        size = self.means.shape[1]
        return Mixture(
            np.append(self.weights * (1 - PRIOR_WEIGHT), PRIOR_WEIGHT),
            np.vstack([self.means, np.zeros(size)]),
            np.concatenate([self.covariances, np.eye(size)[None]]),
        )


def _choose(shares: Array, count: int, random: np.random.Generator) -> np.ndarray:
    choose_parts(shares, random.random(count), parts := np.zeros(count, dtype=np.int64))
    return parts


def _padded(matrices: Array) -> Array:
    parts, size, _ = matrices.shape
    padded = np.zeros((parts, *[-(-size // PADDING) * PADDING] * 2))
    padded[:, :size, :size] = matrices
    return padded


def fit_mixture(points: Array, random: np.random.Generator, parts: int, iterations: int) -> Mixture:
    """Expectation-maximisation on ``points``, (count, size)."""
    points = np.ascontiguousarray(points)
    count, size = points.shape
    centred = points - np.full(count, 1 / count) @ points
    pooled = centred.T @ centred / (count - 1)
    pooled += np.diag(1e-9 * np.diag(pooled) + 1e-20)
    seeds = points[random.choice(count, parts, replace=False)]
    mixture = Mixture(np.ones(parts), seeds, np.tile(pooled, (parts, 1, 1)))
    for _ in range(iterations):
        shares = mixture.weigh(points)[0]
        shares += 1e-12
        totals = shares.sum(axis=1)
        means = shares @ points / totals[:, None]
        sums = _padded(np.zeros((parts, size, size)))
        add_scatters(points, shares, means, sums)
        lower = sums[:, :size, :size]
        scatters = np.where(np.tri(size, dtype=bool), lower, lower.swapaxes(1, 2))
        # Small parts borrow the typical part's shape: not the pooled one, which spans the modes.
        typical = scatters.sum(axis=0) / count + 1e-12 * pooled
        typical += np.diag(1e-9 * np.diag(typical))
        borrowed = 2.0 * size + 4
        covariances = (scatters + borrowed * typical) / (totals + borrowed)[:, None, None]
        mixture = Mixture(totals + 0.005 * count, means, covariances)
    return mixture
