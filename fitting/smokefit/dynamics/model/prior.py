"""A prior as users write it, and its map from a standard normal variable."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from smokefit.dynamics.model.arithmetic import Number, PositiveNumber
from smokefit.schema import Schema

Transform = Callable[[Any], Any]

_ARGUMENTS = {
    "normal": ("mean", "sd"),
    "lognormal": ("median", "log_sd"),
    "logitnormal": ("median", "logit_sd"),
    "halfnormal": ("sd",),
    "uniform": ("lower", "upper"),
    "loguniform": ("lower", "upper"),
    "exponential": ("rate",),
    "gamma": ("shape", "rate"),
    "inverse_gamma": ("shape", "scale"),
    "beta": ("a", "b"),
    "cauchy": ("median", "scale"),
    "student_t": ("df", "median", "scale"),
}
_BY_INTERVAL = ("normal", "lognormal", "logitnormal")
_SIGNED = ("normal", "uniform", "cauchy", "student_t")
_OF_SHARES = ("logitnormal", "beta")


class NormalForm(NamedTuple):
    """On the scale of its ``family``, a centre and a spread on each side of it."""

    family: str
    centre: float
    below: float
    above: float


def _links(family: str) -> tuple[Transform, Transform]:
    from scipy.special import expit, logit

    links: dict[str, tuple[Transform, Transform]] = {
        "normal": (np.asarray, np.asarray),
        "lognormal": (np.log, np.exp),
        "logitnormal": (logit, expit),
    }
    return links[family]


class Prior(Schema):
    """A distribution with its arguments, or just a median and an interval."""

    distribution: (
        Literal[
            "normal", "lognormal", "logitnormal", "halfnormal", "uniform", "loguniform",
            "exponential", "gamma", "inverse_gamma", "beta", "cauchy", "student_t",
        ]
        | None
    ) = None  # fmt: skip
    """The family. With an interval it may be left out, and then follows the parameter's range."""
    median: Number | None = None
    """The median."""
    interval: tuple[Number, Number] | None = None
    """The central interval that holds `level` of the prior."""
    level: float = 0.9
    """The probability inside `interval`."""
    lower: Number | None = None
    """Cut the distribution below this value."""
    upper: Number | None = None
    """Cut the distribution above this value."""
    mean: Number | None = None
    sd: PositiveNumber | None = None
    log_sd: PositiveNumber | None = None
    logit_sd: PositiveNumber | None = None
    rate: PositiveNumber | None = None
    shape: PositiveNumber | None = None
    scale: PositiveNumber | None = None
    a: PositiveNumber | None = None
    b: PositiveNumber | None = None
    df: PositiveNumber | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed: tuple[str, ...] = ("median", "interval")
        if self.interval is None and self.distribution is not None:
            needed = _ARGUMENTS[self.distribution]
        elif self.distribution not in (None, *_BY_INTERVAL):
            raise ValueError(f"an interval goes only with {', '.join(_BY_INTERVAL)}.")
        given = {name for name, value in self if value is not None}
        if set(needed) - given or given - {*needed, "distribution", "level", "lower", "upper"}:
            raise ValueError(
                f"a prior {'of this family' if self.distribution else 'with no distribution'} "
                f"takes {' and '.join(needed)}, and optionally lower and upper."
            )
        self._check_ranges()
        return self

    def _check_ranges(self) -> None:
        if not 0 < self.level < 1:
            raise ValueError("level is a probability, such as 0.9.")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper.")
        points = [point for point in (self.median, *(self.interval or ())) if point is not None]
        if self.interval and not points[1] < points[0] < points[2]:
            raise ValueError("write the interval as [low, high], with the median inside it.")
        if self.distribution == "loguniform":
            points = [self.lower or 0.0]
        if self.distribution in ("lognormal", "logitnormal", "loguniform") and min(points) <= 0:
            raise ValueError(f"a {self.distribution} prior needs values above 0.")
        if self.distribution == "logitnormal" and max(points) >= 1:
            raise ValueError("this is a share: give values between 0 and 1.")
        positive = self.distribution not in (None, *_SIGNED)
        if (positive and self.upper is not None and self.upper <= 0) or (
            self.distribution in _OF_SHARES and (self.lower or 0) >= 1
        ):
            raise ValueError(f"lower and upper leave nothing of a {self.distribution} prior.")

    def for_range(self, share: bool) -> Prior:
        """This prior with its family settled, and cut to 0 and 1 if it is for a ``share``."""
        settled = self.model_dump(exclude_defaults=True)
        if self.distribution is None and self.interval is not None:
            family = "logitnormal" if share else "lognormal" if self.interval[0] > 0 else "normal"
            settled["distribution"] = family
            if family == "normal" and self.interval[0] == 0:
                settled.setdefault("lower", 0.0)
        elif share and self.distribution not in _OF_SHARES:
            settled["upper"] = min(settled.get("upper", 1.0), 1.0)
            if self.distribution in _SIGNED:
                settled["lower"] = max(settled.get("lower", 0.0), 0.0)
        else:
            return self
        return Prior.parse(settled, "prior of a share" if share else "prior")

    def transform(self) -> Transform:
        """The increasing function that turns a standard normal variable into this prior."""
        from smokefit.dynamics.model.prior_quantiles import cut_normal, family_transform

        prior = self.for_range(share=False)
        lower = -np.inf if prior.lower is None else prior.lower
        upper = np.inf if prior.upper is None else prior.upper
        if prior.distribution not in _BY_INTERVAL:
            family = str(prior.distribution)
            arguments = [getattr(prior, name) for name in _ARGUMENTS[family]]
            return family_transform(family, arguments, lower, upper)
        forward, backward = prior._normal_transform()
        if prior.lower is None and prior.upper is None:
            return forward
        with np.errstate(all="ignore"):
            cuts = np.array([backward(lower), backward(upper)])
        cut = cut_normal(*np.where(np.isnan(cuts), [-np.inf, np.inf], cuts))
        return lambda normal: np.clip(forward(cut(normal)), lower, upper)

    def normal_form(self) -> NormalForm | None:
        """None unless this prior is a transformed normal, with no cuts."""
        prior = self.for_range(share=False)
        if prior.distribution in _BY_INTERVAL and prior.lower is None and prior.upper is None:
            return prior._uncut_form()
        return None

    def _uncut_form(self) -> NormalForm:
        link = _links(str(self.distribution))[0]
        centre = float(link(self.mean if self.median is None else self.median))
        if self.interval is None:
            below = above = self.sd or self.log_sd or self.logit_sd
        else:
            # One spread on each side of the median, so that all three quantiles are met exactly.
            score = NormalDist().inv_cdf(0.5 + self.level / 2)
            below, above = np.abs(link(self.interval) - centre) / score
        assert below and above
        return NormalForm(str(self.distribution), centre, below, above)

    def _normal_transform(self) -> tuple[Transform, Transform]:
        family, centre, below, above = self._uncut_form()
        link, inverse = _links(family)

        def forward(normal: Any) -> Any:
            if below == above:
                return inverse(centre + above * normal)
            return inverse(centre + (below * np.minimum(normal, 0) + above * np.maximum(normal, 0)))

        return forward, lambda x: (link(x) - centre) / (below if link(x) < centre else above)

    def describe(self) -> str:
        """Such as ``lognormal(median 0.04, log_sd 0.7)``."""
        arguments = self.model_dump(exclude_defaults=True, exclude={"distribution"})
        written = ", ".join(
            f"{name} {value[0]:g} to {value[1]:g}" if name == "interval" else f"{name} {value:g}"
            for name, value in arguments.items()
        )
        return f"{self.for_range(share=False).distribution}({written})"
