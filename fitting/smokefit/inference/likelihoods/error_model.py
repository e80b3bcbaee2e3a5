"""One channel's errors as a linear state-space model on the logit scale.

The state is the discrepancy's level and slope, then whatever the data call for: the terms in
``differences``, the place's own trend, and a slowly wandering error for each modelled series.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smokefit.arrays import Array
from smokefit.inference.fit_settings import ErrorSettings
from smokefit.inference.likelihoods.by_age import START_SD
from smokefit.inference.likelihoods.differences import (
    Term,
    age_terms,
    definition_gaps,
    definition_terms,
    noise_terms,
    programme_terms,
)
from smokefit.inference.likelihoods.surprises import LASTING

LEVEL, SLOPE = 0, 1
FOLLOWED_SD = 0.005  # how closely a curve is followed; without it, a start would have no width
_NO_SURVEYS = pd.DataFrame(columns=["year", "source", "modelled", "quantity"])


class Scales(NamedTuple):
    """Variances. The first three are (walkers,), and the rest are that or one number."""

    level: Array
    slope: Array
    noise: Array
    trend: Any = 0.0
    offset: Any = 0.0
    product: Any = 0.0
    youngest: Any = 0.0
    oldest: Any = 0.0
    sampling: Any = 1.0
    """A factor on the variances that rest on an assumed sample size."""
    age: Any = 0.0
    group: Any = 0.0

    def of(self, name: str) -> Any:
        return getattr(self, name) if name else 1.0

    def matrix(self) -> Array:
        """(SCALE_ROWS, walkers)."""
        matrix = np.empty((len(SCALE_ROWS), len(self.level)))
        for row, scale in enumerate((*self, 1.0)):
            matrix[row] = scale
        return matrix


SCALE_ROWS = (*Scales._fields, "")


@dataclass(frozen=True)
class Readout:
    """What some rows make of the state, and the errors that are theirs alone."""

    loadings: Array
    """(rows, states)."""
    variances: dict[str, Array]
    """By field of ``Scales``, or "" for the known part: what multiplies it, as (rows,)."""
    gaps: Array
    """(rows, DEFINITION): see ``differences.definition_gaps``."""

    def independent(self, scales: Scales) -> Array:
        """(rows, walkers)."""
        total = np.zeros((len(self.loadings), len(scales.level)))
        for name, multiples in self.variances.items():
            total += multiples[:, None] * scales.of(name)
        return total


@dataclass(frozen=True)
class ErrorModel:
    """Rows in time order. Before each row the state moves on by ``steps``."""

    steps: Array
    readout: Readout
    """Of every row. One that only marks a time observes nothing."""
    decays: Array
    """(rows, states)."""
    added: Array
    """(rows, states): the variance that each state gains, before its scale."""
    state_scales: list[str]
    observed: np.ndarray
    """The rows that hold observations."""
    marked: np.ndarray
    """The rows that mark the requested years."""
    truth: Array
    """(marked, states): the loadings of the discrepancy."""
    asked: Readout
    """Of surveys that are still to come, beyond the discrepancy and their sampling error."""
    wandering: np.ndarray
    """(states,): true for the errors of modelled series, and the noise that age groups share."""

    @property
    def loadings(self) -> Array:
        return self.readout.loadings

    @cached_property
    def design(self) -> tuple[np.ndarray, ...]:
        """As ``filter_rows`` takes it."""
        nothing = np.zeros(len(self.steps))
        variances = np.array([self.readout.variances.get(name, nothing) for name in SCALE_ROWS])
        state_scales = np.array([SCALE_ROWS.index(name) for name in self.state_scales])
        parts = (variances, state_scales, self.steps, self.loadings, self.decays, self.added)
        return tuple(map(np.ascontiguousarray, parts))

    def multipliers(self, scales: Scales) -> Array:
        """(states, walkers): the scale of ``added``."""
        multipliers = np.empty((len(self.state_scales), len(scales.level)))
        for row, name in zip(multipliers, self.state_scales, strict=True):
            row[:] = scales.of(name)
        return multipliers

    def advance(self, row: int, state: Array) -> Array:
        """The mean of the state at ``row``, from (states, ...) at the row before."""
        moved = (state.T * self.decays[row]).T
        moved[LEVEL] += self.steps[row] * state[SLOPE]
        return moved

    def retreat(self, row: int, weights: Array) -> Array:
        """The transpose of ``advance``."""
        moved = (weights.T * self.decays[row]).T
        moved[SLOPE] += self.steps[row] * weights[LEVEL]
        return moved


def is_followed(rows: pd.DataFrame, settings: ErrorSettings) -> bool:
    """Whether the rows are one publisher's curve, whose error is added after the fit."""
    return settings.follow_modelled and rows["modelled"].all() and rows["source"].nunique() == 1


def build_error_model(
    rows: pd.DataFrame,
    start: float,
    settings: ErrorSettings,
    years: Array | None = None,
    asked: pd.DataFrame = _NO_SURVEYS,
) -> ErrorModel:
    """For a channel's ``rows``, sorted by year, with the discrepancy beginning at ``start``.

    ``asked`` are surveys to come. They add no state, and so change no draw of one.
    """
    count = len(rows)
    times = np.concatenate([rows["year"], [] if years is None else years])
    order = np.argsort(times, kind="stable")
    observed, marked = np.split(np.argsort(order), [count])
    steps = np.diff(times[order], prepend=start)
    modelled, sampling = rows["modelled"].to_numpy(), rows["variance"].to_numpy()
    surprises = np.asarray(rows.get("surprise", 0.0))
    assumed = np.asarray(rows.get("assumed", False))
    known = rows["rounding"].to_numpy() + np.where(modelled | assumed, 0, sampling)
    known += (1 - LASTING) * surprises

    gaps, asked_gaps = definition_gaps(rows, asked)
    nowhere = np.zeros(len(asked))
    sway = np.ones(count) * np.asarray(rows.get("sway", 1.0))
    terms = [
        Term("", sway, nowhere, START_SD**2 if "sway" in rows else 0.0),
        Term("", np.zeros(count), nowhere, 0.0),
        *programme_terms(rows, asked, settings),
        *definition_terms(gaps, asked_gaps),
        Term("sampling", assumed * np.sqrt(sampling), nowhere, has_state=False),
        *noise_terms(rows, asked),
        *age_terms(rows, asked),
    ]
    if settings.trend_sd != 0:
        terms.append(Term("trend", sway * (times[:count] - start), nowhere))
    constants = sum(term.has_state for term in terms)
    if is_followed(rows, settings):
        known += FOLLOWED_SD**2
    elif modelled.any():
        for members in rows[modelled].groupby(["source", "quantity"]).groups.values():
            terms.append(Term("", rows.index.isin(members) * np.sqrt(sampling), nowhere))

    states = [term for term in terms if term.has_state]
    wandering = np.arange(len(states)) >= constants
    decays = np.where(wandering, np.exp(-steps / settings.modelled_memory)[:, None], 1.0)
    added = 1 - decays**2
    added[0] = [term.variance for term in states]
    added[observed, LEVEL] += LASTING * surprises
    added += np.outer(steps, [term.yearly for term in states])
    for column, term in enumerate(states):
        if term.renewed is not None:
            fresh = observed[term.renewed], column
            decays[fresh], added[fresh], wandering[column] = 0.0, term.variance, True
    names = [term.scale for term in states]
    truth = np.outer(times[count:] - start, [name == "trend" for name in names])
    truth[:, LEVEL] = 1.0

    def among_marks(values: Array, fill: float = 0.0) -> Array:
        spread = np.full((len(times), *values.shape[1:]), fill)
        spread[observed] = values
        return spread

    own = _own_variances(terms, [term.observed for term in terms])
    readout = Readout(
        among_marks(np.column_stack([term.observed for term in states])),
        {"": among_marks(known, 1.0)} | {name: among_marks(part) for name, part in own.items()},
        among_marks(gaps),
    )
    to_come = Readout(
        np.column_stack([term.asked for term in states]),
        _own_variances(terms, [term.asked for term in terms]),
        asked_gaps,
    )
    return ErrorModel(
        steps, readout, decays, added, names, observed, marked, truth, to_come, wandering
    )


def _own_variances(terms: list[Term], loadings: list[Array]) -> dict[str, Array]:
    variances: dict[str, Array] = {}
    for term, loading in zip(terms, loadings, strict=True):
        if not term.has_state and loading.any():
            variances[term.scale] = variances.get(term.scale, 0.0) + term.variance * loading**2
    return variances
