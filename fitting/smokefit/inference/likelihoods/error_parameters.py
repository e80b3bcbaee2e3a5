"""The SDs of the errors in prevalence data: which are estimated, and the variances they give."""

from collections.abc import Mapping
from typing import Any

from smokefit.arrays import Values
from smokefit.dynamics.model.model_file import Parameter
from smokefit.dynamics.model.prior import Prior
from smokefit.inference.fit_settings import ErrorSettings
from smokefit.inference.likelihoods.differences import DEFINITION
from smokefit.inference.likelihoods.error_model import ErrorModel, Scales

SOURCE = "learned from many places, unless set for this fit"
ASSUMED = "assumed, unless set for this fit"
CHANNEL_SCALE_PRIOR = Prior(distribution="lognormal", median=1.0, log_sd=0.6)
# By parameter: its key under `errors`, and its meaning.
SPREADS = {
    "discrepancy_level": (
        "discrepancy_level",
        "Yearly SD of the random walk in the gap between model and reality",
    ),
    "discrepancy_slope": (
        "discrepancy_slope",
        "Yearly SD of the random walk in the slope of that gap",
    ),
    "survey_noise": ("survey_noise", "SD of a survey's error beyond sampling"),
    "discrepancy_trend": ("trend_sd", "SD of the place's own yearly trend, beyond the model's"),
    "programme_offset": ("source_sd", "SD of the lasting offset of each programme of surveys"),
    "discrepancy_age": (
        "discrepancy_age",
        "Yearly SD of the random walk in each age's own part of the gap",
    ),
    "group_noise": ("group_noise", "SD of an age group's own error beyond sampling"),
}
_OPTIONAL = {"programme_offset": "offset", "discrepancy_age": "age", "group_noise": "group"}
_UNLEARNED = ("discrepancy_age", "group_noise")


def estimated_errors(
    channels: Mapping[str, ErrorModel], settings: ErrorSettings
) -> dict[str, Parameter]:
    """For the channels' error models, by name, the leading one first."""
    priors = {name: getattr(settings, key) for name, (key, _) in SPREADS.items()}
    used = {name for x in channels.values() for name in (*x.state_scales, *x.readout.variances)}
    for name, scale in _OPTIONAL.items():
        if scale not in used:
            del priors[name]  # the data say nothing of it
    parameters = {
        name: Parameter(
            meaning=SPREADS[name][1],
            unit="logit",
            prior=prior,
            source=ASSUMED if name in _UNLEARNED else SOURCE,
        )
        for name, prior in priors.items()
        if isinstance(prior, Prior)
    }
    for channel in list(channels)[1:]:
        meaning = f"Discrepancy and noise in {channel.replace('_', ' ')}, relative to current"
        parameters[f"scale_{channel}"] = Parameter(
            meaning=meaning, unit="ratio", prior=CHANNEL_SCALE_PRIOR
        )
    return parameters


def channel_scales(channel: str, growth: float, settings: ErrorSettings, values: Values) -> Scales:
    """An SD that is not among ``values`` is the number in the settings."""
    factor = values.get(f"scale_{channel}", 1.0)
    spreads: list[Any] = [
        factor * values[name] if name in values else _fixed(getattr(settings, key))
        for name, (key, _) in SPREADS.items()
    ]
    level, slope, noise, trend, offset, age, group = spreads
    definitions = [getattr(settings, f"{name}_effect").sd for name in DEFINITION]
    between: list[Any] = [(growth * spread) ** 2 for spread in (noise, offset, *definitions)]
    scales = Scales(level**2, slope**2, between[0], trend**2, *between[1:])
    return scales._replace(age=age**2, group=(growth * group) ** 2)


def _fixed(setting: float | Prior) -> float:
    return setting if isinstance(setting, float) else 0.0
