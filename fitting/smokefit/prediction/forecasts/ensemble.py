"""Several models' draws pooled into one mixture."""

from collections.abc import Mapping

import numpy as np

from smokefit.arrays import Array
from smokefit.prediction.forecasts.draws import Forecast


def pool(draws: Mapping[str, Array], weights: Mapping[str, float]) -> Array:
    """Draws along the last axis, from each model in proportion to its weight.

    The choice depends on the weights and sizes alone, so pooled draws stay paired.
    """
    shares = np.array([weights[name] for name in draws], dtype=float)
    shares = shares if shares.sum() > 0 else np.ones(len(shares))
    total = min(values.shape[-1] for values in draws.values())
    # Even counts take each mirrored draw together with its twin, half of the draws further on.
    unit = 2 - total % 2
    ends = unit * np.round(np.cumsum(shares) / shares.sum() * (total // unit)).astype(int)
    counts = np.diff(ends, prepend=0)
    parts = [
        values[..., np.arange(count) * values.shape[-1] // max(count, 1)]
        for values, count in zip(draws.values(), counts, strict=True)
    ]
    return np.concatenate(parts, axis=-1)


def pool_forecasts(forecasts: Mapping[str, Forecast], weights: Mapping[str, float]) -> Forecast:
    """Over the years that all share. A channel comes from the models that have it."""
    shortest = min(forecasts.values(), key=lambda forecast: len(forecast.years))
    channels = dict.fromkeys(name for forecast in forecasts.values() for name in forecast.logits)
    logits = {
        channel: pool(
            {
                name: forecast.logits[channel][-len(shortest.years) :]
                for name, forecast in forecasts.items()
                if channel in forecast.logits
            },
            weights,
        )
        for channel in channels
    }
    return Forecast(shortest.years, shortest.leading, logits)
