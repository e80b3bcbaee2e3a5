"""The weight of each model in the ensemble."""

from collections.abc import Mapping

import pandas as pd

from smokefit.inference.fit import Fit
from smokefit.prediction.settings import ForecastSettings


def compare_models(fits: Mapping[str, Fit], settings: ForecastSettings) -> pd.DataFrame:
    """One row for each fit, with at least model, converged and weight.

    Fits that did not converge get no weight, so the weights add up to zero if none did.
    """
    converged = [fit.converged for fit in fits.values()]
    weights = [flag / max(sum(converged), 1) for flag in converged]
    return pd.DataFrame({"model": list(fits), "converged": converged, "weight": weights})
