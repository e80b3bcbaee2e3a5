"""Whether the data or the prior set a quantity, as a plain verdict."""

from typing import Any, NamedTuple

import numpy as np

from smokefit.arrays import Array, sorted_quantiles
from smokefit.inference.verdicts.power_scaling import power_weights, sensitivities

BY_DATA, PARTLY, BY_PRIOR = "set by the data", "partly set by the data", "mostly set by the prior"
NOT_UNCERTAIN = "fixed by the model"
MISFITTED = "not to be trusted: gross misfit"

STRONG_NARROWING, WEAK_NARROWING = 2 / 3, 1 / 4
SENSITIVE = 0.05  # ArviZ's threshold


class Verdict(NamedTuple):
    narrowing: float
    """One less the ratio of the posterior's 90% interval to the prior's; in logs if of one sign."""
    prior_sensitivity: float
    likelihood_sensitivity: float
    verdict: str


class Judge:
    """Judges quantities computed from the posterior ``points``, whose log posterior is ``heights``.

    Power-scaling acts on the standard normal form of the priors, so it is always proper. Data
    that the model has ``missed`` narrow a posterior without telling where the truth is.
    """

    def __init__(self, points: Array, heights: Array, missed: bool = False) -> None:
        self._missed = missed
        log_prior = -0.5 * (points**2).sum(axis=1)
        self._weights = power_weights(np.array([log_prior, heights - log_prior]))

    def __call__(self, posterior: Any, prior: Any) -> Verdict:
        """``posterior`` has one value for each point; ``prior`` holds draws from the prior."""
        usable, prior = np.isfinite(posterior), prior[np.isfinite(prior)]
        posterior = posterior[usable]
        if not len(posterior) or not len(prior) or np.ptp(posterior) <= 1e-9 * abs(posterior[0]):
            return Verdict(np.nan, np.nan, np.nan, NOT_UNCERTAIN)
        after, before = (sorted_quantiles(np.sort(x), [0.05, 0.95]) for x in (posterior, prior))
        if abs(np.sign([*after, *before]).sum()) == 4:
            after, before = np.log(np.abs(after)), np.log(np.abs(before))
        narrowing = float(1 - np.ptp(after) / np.ptp(before)) if np.ptp(before) else 0.0
        to_prior, to_likelihood = sensitivities(posterior, self._weights[..., usable]).tolist()
        verdict = _verdict(narrowing, to_prior, to_likelihood)
        if self._missed and verdict != BY_PRIOR:
            verdict = MISFITTED
        return Verdict(narrowing, to_prior, to_likelihood, verdict)


def _verdict(narrowing: float, to_prior: float, to_likelihood: float) -> str:
    # A narrow posterior that still moves with the priors owes its place to other ones' priors.
    if narrowing >= STRONG_NARROWING and (to_prior < SENSITIVE or to_prior < to_likelihood / 2):
        return BY_DATA
    return PARTLY if narrowing >= WEAK_NARROWING else BY_PRIOR
