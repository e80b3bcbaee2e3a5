"""A fit's parameters as a table, and what a reader must be warned of."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smokefit.arrays import sorted_quantiles
from smokefit.dynamics.analysis.checks import check_model
from smokefit.dynamics.runs.long_run import long_run
from smokefit.errors import InputError
from smokefit.inference.fit import Fit
from smokefit.inference.likelihoods.prevalence import PrevalenceLikelihood
from smokefit.inference.verdicts.identifiability import Judge
from smokefit.warning_kinds import Caution, Kind

JUDGED_DRAWS = 4096
OUTLOOK_DRAWS = 1024
MANY_FAILURES = 0.05  # of proposals; a few come straight from the prior, and may well fail
CONFLICT = 3.09  # prior SDs
PULL = 0.25  # posterior SDs by which the prior moves a parameter
STRETCHED = 1.645  # prior SDs by which the data must raise a discrepancy scale


def judge_of(fit: Fit, count: int) -> Judge:
    """For quantities computed from ``fit.points(count)``."""
    heights = fit.samples.heights.ravel()[fit.rows(count)]
    return Judge(fit.points(count), heights, missed=fit.misfit is not None)


def interval(draws: Any) -> dict[str, float]:
    """The median and the 90% interval of the finite draws."""
    finite = draws[np.isfinite(draws)]
    levels = (
        sorted_quantiles(np.sort(finite), [0.5, 0.05, 0.95]) if len(finite) else np.full(3, np.nan)
    )
    return dict(zip(("median", "q05", "q95"), levels.tolist(), strict=True))


def parameter_table(fit: Fit) -> pd.DataFrame:
    """One row for R0 and for each estimated parameter."""
    problem, diagnostics, sampled = fit.problem, fit.samples.diagnostics, fit.problem.model.file.R0
    prior = problem.quantities(fit.prior_points(JUDGED_DRAWS))
    judge, judged = judge_of(fit, JUDGED_DRAWS), fit.rows(JUDGED_DRAWS)
    rows = []
    for name, draws in problem.quantities(fit.points()).items():
        entry = problem.parameters.get(name)
        documented = entry or sampled
        rows.append(
            {"parameter": name, "mean": draws.mean(), "sd": draws.std(ddof=1)}
            | interval(draws)
            | {
                key: getattr(diagnostics, key).get(name, np.nan)
                for key in ("r_hat", "ess_bulk", "ess_tail")
            }
            | {f"prior_{key}": value for key, value in interval(prior[name]).items()}
            | judge(draws[judged], prior[name])._asdict()
            | {
                "meaning": entry.meaning if entry else "Basic reproduction number",
                "unit": entry.unit if entry else "",
                "prior": problem.priors[name].describe() if name in problem.priors else "derived",
                "source": documented.source if documented and name in problem.priors else "",
                "converged": fit.converged,
            }
        )
    return pd.DataFrame(rows)


def outlook(fit: Fit) -> dict[str, Any] | None:
    """Where the model's own state at the last observation leads, without the discrepancy."""
    problem = fit.problem
    if not problem.model.file.fits_prevalence or problem.model.file.ages:
        return None
    values, likelihood = problem.values(fit.points(OUTLOOK_DRAWS)), problem.likelihood
    present = {name: state[-1] for name, state in problem.solve(values).states.items()}
    try:
        result = long_run(
            problem.model, values | present | {"t": likelihood.times[-1] - likelihood.time_zero}
        )
    except InputError:
        return None
    known = ~result.failed
    return {
        "probability_dies_out": float(result.dies_out[known].mean()) if known.any() else None,
        "prevalence": interval(result.prevalence),
        "unsettled_share": float(result.failed.mean()),
        "rates_held": result.rates_held,
        "from_year": float(likelihood.times[-1]),
    }


def fit_warnings(fit: Fit) -> list[Caution]:
    problem, samples = fit.problem, fit.samples
    warnings = [fit.misfit] if fit.misfit else []
    if not fit.converged:
        warnings.append(
            Caution(
                Kind.NOT_CONVERGED,
                f"The fit did not converge: {'; '.join(samples.diagnostics.problems)}. Do not "
                "rely on its numbers. Raise sampler.max_steps, or fix parameters that the data "
                "cannot tell.",
            )
        )
    return (
        warnings
        + _solver_warnings(fit)
        + _conflict_warnings(fit)
        + _discrepancy_warnings(fit)
        + check_model(problem.model, problem.values(fit.points(512)))
    )


def _solver_warnings(fit: Fit) -> list[Caution]:
    """Whether the solver's limits, and not the data, shaped the posterior."""
    problem, samples, points = fit.problem, fit.samples, fit.points(256)
    accuracy, warnings = problem.accuracy, []
    hurried = replace(accuracy, max_steps=int(0.8 * accuracy.max_steps))
    if np.isinf(problem.log_likelihood(points, hurried)).mean() > 0.01:
        warnings.append(
            Caution(
                Kind.SOLVER,
                f"The posterior reaches values that take nearly {accuracy.max_steps} solver "
                "steps, and is cut off beyond them. The model is stiff: raise "
                "sampler.solver_steps.",
            )
        )
    proposals = samples.final_steps * samples.walkers * len(samples.points)
    if (share := samples.failed_solves / proposals) > MANY_FAILURES:
        warnings.append(
            Caution(
                Kind.SOLVER,
                f"{share:.0%} of proposals could not be solved and were given zero probability. "
                "Check that no flow can drain a compartment below zero or grow without limit.",
            )
        )
    return warnings


def _conflict_warnings(fit: Fit) -> list[Caution]:
    """Parameters that lie where their priors said they would not."""
    problem, points = fit.problem, fit.points(1024)
    scores, spreads = np.median(points, axis=0), points.std(axis=0)
    return [
        Caution(
            Kind.PRIOR_CONFLICT,
            f"The data pull {name} into the {'highest' if score > 0 else 'lowest'} 0.1% of its "
            "prior. Check its units, and whether that prior suits these data.",
        )
        for name, score, spread in zip(problem.names, scores, spreads, strict=True)
        # Under a vague prior the data win, however far out the value lies.
        if abs(score) > max(CONFLICT, PULL / spread) and name not in problem.likelihood.parameters
    ]


def _discrepancy_warnings(fit: Fit) -> list[Caution]:
    problem, likelihood = fit.problem, fit.problem.likelihood
    if not isinstance(likelihood, PrevalenceLikelihood):
        return []
    points = fit.points(1024)
    values = problem.values(points)
    scales = [problem.names.index(f"discrepancy_{part}") for part in ("level", "slope")]
    stretched = np.median(points[:, scales], axis=0).max() > STRETCHED
    missed = []
    for channel, residuals, variances in likelihood.residuals(values, problem.solve(values).states):
        noise = (channel.rows["variance"] + channel.rows["rounding"]).mean() + np.median(
            variances.noise
        )
        gap = np.mean(np.median(residuals, axis=1) ** 2)
        # The gap must be far beyond the noise, and be much of what the data do.
        if gap > 9 * noise and gap > channel.rows["logit"].var() / 4:
            missed.append(channel.quantity.split("_")[0])
    if not (stretched or missed):
        return []
    what = f"the data on {' and '.join(missed)} smoking" if missed else "the turns in the data"
    return [
        Caution(
            Kind.DISCREPANCY,
            f"The model cannot follow {what}, and the discrepancy term is doing the work. "
            "The forecast allows for that, but R0 and the control effects describe the model, not "
            "the data.",
        )
    ]
