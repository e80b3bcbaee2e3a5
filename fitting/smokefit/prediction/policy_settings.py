"""Scenarios, the target and the population. None of them changes a fit."""

from typing import Self

from pydantic import Field, model_validator

from smokefit.schema import Schema


class Population(Schema):
    """The number of adults, for counts of smokers."""

    adults: float = Field(gt=0)
    """The number of adults in `year`."""
    year: float
    """The year of that count."""
    growth: float = Field(0.0, gt=-0.2, lt=0.2)
    """Yearly relative growth: 0.029 for 2.9%."""


class Scenario(Schema):
    """A change of policy, set against no change."""

    description: str = ""
    """What it is, for the report."""
    change: dict[str, float] = Field(default_factory=dict)
    """By parameter or role: the relative change, as -0.065 for 6.5% less."""
    start: float | None = Field(None, alias="from")
    """The year in which it begins."""
    ramp: float = Field(0.0, ge=0)
    """Years taken to reach full strength."""
    end: float | None = Field(None, alias="until")
    """The year in which it ends."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ValueError("`until` must come after `from`.")
        return self


class Target(Schema):
    """A relative fall in prevalence. The default is WHO's."""

    reduction: float = Field(0.3, gt=0, lt=1)
    """The relative fall."""
    base_year: float = 2010
    """The year that it is measured from."""
    year: float | None = None
    """The year by which it is due. By default, the forecast's end."""
    probability: float = Field(0.8, gt=0, lt=1)
    """How sure a lever's least strength must be to reach it."""


class PolicySettings(Schema):
    scenarios: dict[str, Scenario] | None = None
    """By name. By default, two media campaigns and each paper's own control."""
    target: Target = Target()
    """The target to judge."""
    sensitivity: bool = True
    """Whether to compute Sobol indices and partial rank correlations."""
