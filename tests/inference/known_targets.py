"""Densities with exact draws, for testing the sampler without a model."""

import numpy as np
from scipy import stats

from smokefit.inference.least_squares import Optimum


class Target:
    failed_solves = 0

    def quantities(self, points):
        return {"x": points[:, 0], "y": points[:, 1]}

    def optimum(self, point, variance):
        point = np.array(point, dtype=float)
        return Optimum(point, float(self.log_posterior(point[None])[0]), variance * np.eye(2))


class Skewed(Target):
    """x is the log of a gamma variable, and y is normal about it."""

    def log_posterior(self, points):
        x, y = points.T
        return x - np.exp(x) - 2 * (y - x) ** 2

    def draw(self, count, random):
        x = np.log(random.exponential(size=count))
        return np.column_stack([x, x + 0.5 * random.standard_normal(count)])

    def optima(self):
        return [self.optimum([0, 0], 0.5)]


class Banana(Target):
    def log_posterior(self, points):
        x, y = points.T
        return -0.5 * x**2 - 0.5 * ((y - x**2) / 0.3) ** 2

    def draw(self, count, random):
        x = random.standard_normal(count)
        return np.column_stack([x, x**2 + 0.3 * random.standard_normal(count)])

    def optima(self):
        return [self.optimum([0, 0], 0.3)]


class TwoModes(Target):
    """A fifth of the mass lies at positive x, in a mode half as wide as the other."""

    weights = np.array([0.8, 0.2])
    centres = np.array([[-1.5, 0.0], [1.5, 1.0]])

    def __init__(self, width=0.3):
        self.widths = width * np.array([1.0, 0.5])

    def log_posterior(self, points):
        distances = (((points[:, None] - self.centres) / self.widths[:, None]) ** 2).sum(axis=2)
        return np.logaddexp(*(np.log(self.weights / self.widths**2) - distances / 2).T)

    def draw(self, count, random):
        mode = random.choice(2, count, p=self.weights)
        return self.centres[mode] + self.widths[mode, None] * random.standard_normal((count, 2))

    def optima(self):
        return [self.optimum(*mode) for mode in zip(self.centres, self.widths**2, strict=True)]


def largest_gap(points, target):
    """Kolmogorov's distance from exact draws, along the worst of x, y and the log density."""
    exact = target.draw(50_000, np.random.default_rng(99))
    views = [(*draws.T, target.log_posterior(draws)) for draws in (points, exact)]
    return max(stats.ks_2samp(*pair, method="asymp").statistic for pair in zip(*views, strict=True))
