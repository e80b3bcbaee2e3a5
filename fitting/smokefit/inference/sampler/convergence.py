"""Whether ensembles agree and have mixed. Walkers are not chains: each ensemble is one chain."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from smokefit.arrays import Array, sorted_quantiles
from smokefit.inference.fit_settings import SamplerSettings
from smokefit.inference.sampler.chain_statistics import (
    interpolated,
    normal_scores,
    split_ess,
    split_r_hat,
)
from smokefit.inference.sampler.rounds import stray_depth

TAILS = (0.05, 0.95)
DRAWS_PER_WALKER = 3
"""Walkers that never leave their own modes give one effective draw each, however many they are."""
FIRST_ROUND_DRAWS = 4
"""After so short a warm-up, walkers that only just mix have not yet filled a slow tail."""


@dataclass(frozen=True)
class Diagnostics:
    r_hat: dict[str, float]
    ess_bulk: dict[str, float]
    ess_tail: dict[str, float]
    problems: list[str] = field(default_factory=list)
    """Why it has not converged, in words."""

    @property
    def converged(self) -> bool:
        return not self.problems


def as_chains(series: Array, kept: int) -> Array:
    """From (ensembles, snapshots, walkers, ...) to (chains, draws, ...), ``kept`` for each walker.

    Each walker's draws stay together, so that autocorrelation along a chain is a walker's own.
    """
    stride = series.shape[1] // kept
    thinned = series[:, stride - 1 :: stride].swapaxes(1, 2)
    return thinned.reshape(len(series), -1, *series.shape[3:])


def ensemble_ess(series: Array) -> float:
    """The effective size of (ensembles, snapshots, walkers), from the ensembles' mean paths.

    This holds whatever the dependence among walkers (Goodman and Weare 2010,
    doi:10.2140/camcos.2010.5.65). Ensembles that disagree lower it sharply.
    """
    paths = series.mean(axis=2)
    centred = series.ravel() - paths.mean()
    variance, paths = centred @ centred / series.size, paths - paths.mean()
    length = paths.shape[1]
    spectrum = np.abs(np.fft.rfft(paths, 2 * length)) ** 2
    covariances = np.fft.irfft(spectrum.sum(axis=0))[:length] / paths.size
    # Geyer's initial monotone sequence.
    pairs = np.minimum.accumulate(covariances.reshape(-1, 2).sum(axis=1))
    long_run = max(2 * pairs[pairs > 0].sum() - covariances[0], covariances[0])
    return float(variance * paths.size / long_run) if long_run > 0 else float(series.size)


def _walker_ess(chains: Array, kept: int) -> float:
    """A quick effective size, from how much the walkers' own means differ."""
    spread = chains.reshape(-1, kept).mean(axis=1).var()
    return float(chains.var() * chains.size / kept / spread) if spread else float(chains.size)


def _views(series: Array, chains: Array) -> list[Array]:
    """``series`` as normal scores, and as indicators of its two tails."""
    ordered = np.sort(chains, axis=None)
    levels = np.linspace(0, 1, 65)[1:-1]
    knots = ordered[(levels * len(ordered)).astype(int)]
    low, high = (ordered[int(tail * len(ordered))] for tail in TAILS)
    return [
        interpolated(series, knots, ndtri(levels)),
        1.0 * (series <= low),
        1.0 * (series >= high),
    ]


def has_mixed(points: Array, kept: int, first_round: bool = False) -> bool:
    """A cheap test of (ensembles, snapshots, walkers, parameters) that a converged round passes."""
    each = FIRST_ROUND_DRAWS if first_round else DRAWS_PER_WALKER
    chains, needed = as_chains(points, kept), each * len(points) * points.shape[2]
    return all(_walker_ess(chains[..., index], kept) >= needed for index in range(points.shape[3]))


def diagnose(
    quantities: dict[str, Array], heights: Array, kept: int, size: int, settings: SamplerSettings
) -> Diagnostics:
    """Judge a round. ``heights`` and each quantity are (ensembles, snapshots, walkers)."""
    result = Diagnostics({}, {}, {})
    slowest: dict[str, float] = {}
    for name, series in quantities.items():
        chains = as_chains(series, kept)
        if not np.isfinite(series).all() or np.ptp(chains) <= 1e-12 * np.abs(chains).max():
            continue  # fixed, or undefined: nothing to converge
        bulk, *tails = map(ensemble_ess, _views(series, chains))
        scores = _measure(result, name, chains, kept, bulk, min(tails))
        slowest[name] = _walker_ess(scores, kept)

    if not slowest:
        result.problems.append("no walker moved")
        return result
    _apply_limits(result, settings)
    worst = min(slowest, key=slowest.__getitem__)
    if slowest[worst] < DRAWS_PER_WALKER * len(heights) * heights.shape[2]:
        result.problems.append(f"walkers keep to their own values of {worst}")
    if strays := int((heights.max(axis=1) < np.median(heights) - stray_depth(size)).sum()):
        result.problems.append(f"{strays} stray walker(s) stayed far below the rest")
    return result


def diagnose_fewer(
    quantities: dict[str, Array], whole: Diagnostics, kept: int, settings: SamplerSettings
) -> Diagnostics:
    """Judge fewer draws from each walker of a round, which as a ``whole`` has converged."""
    result = Diagnostics({}, {}, {})
    for name in whole.r_hat:
        chains = as_chains(quantities[name], kept)
        _measure(result, name, chains, kept, whole.ess_bulk[name], whole.ess_tail[name])
    _apply_limits(result, settings)
    return result


def _measure(
    result: Diagnostics, name: str, chains: Array, kept: int, most_bulk: float, most_tail: float
) -> Array:
    """Enter the rank-normalised R-hat and effective sizes, and return the normal scores."""
    median, *ends = sorted_quantiles(np.sort(chains, axis=None), [0.5, *TAILS])
    scores, folded = normal_scores(chains), normal_scores(np.abs(chains - median))
    in_time_order = scores.reshape(len(chains), -1, kept).swapaxes(1, 2).reshape(chains.shape)
    result.r_hat[name] = float(np.max([split_r_hat(x) for x in (scores, folded, in_time_order)]))
    result.ess_bulk[name] = min(split_ess(scores), most_bulk)
    result.ess_tail[name] = min(*(split_ess(chains <= end) for end in ends), most_tail)
    return scores


def _apply_limits(result: Diagnostics, settings: SamplerSettings) -> None:
    worst = max(result.r_hat, key=result.r_hat.__getitem__)
    if not result.r_hat[worst] <= settings.r_hat:
        result.problems.append(
            f"the ensembles disagree on {worst} (R-hat {result.r_hat[worst]:.3f})"
        )
    for label, sizes in (("bulk", result.ess_bulk), ("tail", result.ess_tail)):
        worst = min(sizes, key=sizes.__getitem__)
        if not sizes[worst] >= settings.ess:
            result.problems.append(
                f"{worst} has a {label} effective sample size of {sizes[worst]:.0f}"
            )
