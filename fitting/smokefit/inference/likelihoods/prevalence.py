"""The likelihood of prevalence data, with the model's discrepancy integrated out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy
from scipy.special import expit

from smokefit.arrays import Array, Values
from smokefit.demography.life_tables import AgeRange
from smokefit.dynamics.cohorts.people import People
from smokefit.dynamics.model.prior import Prior
from smokefit.dynamics.model.symbolic import Model
from smokefit.dynamics.solving.source_code import evaluator
from smokefit.inference.fit_settings import ErrorSettings
from smokefit.inference.likelihoods import kalman
from smokefit.inference.likelihoods.by_age import AgeRanges
from smokefit.inference.likelihoods.differences import DEFINITION, lowness, programme_gaps
from smokefit.inference.likelihoods.error_model import (
    ErrorModel,
    Readout,
    Scales,
    build_error_model,
    is_followed,
)
from smokefit.inference.likelihoods.error_parameters import channel_scales, estimated_errors
from smokefit.inference.likelihoods.followed import followed_gap, recent_years
from smokefit.inference.likelihoods.interface import Terms
from smokefit.inference.likelihoods.kalman_kernel import standardise
from smokefit.inference.likelihoods.model_odds import ModelOdds
from smokefit.inference.likelihoods.shares import (
    DAILY_SHARE,
    FORMER_SHARE,
    LEADING,
    conditional_shares,
)
from smokefit.inference.seeds import Mirrored

START = "start_current"


@dataclass(frozen=True)
class Channel:
    """One conditional share over time, with errors independent of the other channels'."""

    name: str
    quantity: str
    """What its true value is."""
    rows: pd.DataFrame
    errors: ErrorModel
    place: slice
    """Where its rows are among all observations."""
    growth: float
    """How many times more its surveys differ for its being low."""
    trend: float
    """The mean of its own yearly trend, before any data."""


class Discrepancy(NamedTuple):
    gap: Array
    """(years, walkers): true logits less the model's."""
    states: Array
    """(states, walkers): the error model's last, for the terms that are constant in time."""
    by_age: Array
    """(years, knots, walkers): each age's own part of the gap, in a model with ages."""


class PrevalenceLikelihood:
    needs_totals = False

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        settings: ErrorSettings,
        people: People | None = None,
    ) -> None:
        ages = model.file.ages
        self.ranges = AgeRanges(table, people, ages.youngest) if ages and people else None
        shares = conditional_shares(table, settings, self.ranges)
        self.settings, self.leading, self.notes = settings, shares.leading, list(shares.notes)
        self.odds = ModelOdds(model, self.ranges.reference if self.ranges else None)
        odds = self.odds.formulas
        if shares.leading == "daily" and "daily" not in odds:
            odds["daily"] = odds["current"]
            self.notes.append("The model has no daily class, so its smokers stand for daily ones.")
        rows = self._observable(shares.rows, odds)
        self.times = np.unique(rows["year"].to_numpy(dtype=float))
        self.time_zero = float(self.times[0 if model.file.time_zero == "start" else -1])
        is_women = "sex" in table and table["sex"].eq("female").all()
        self.channels: list[Channel] = []
        for name in (LEADING, DAILY_SHARE, FORMER_SHARE):
            own = rows[rows["channel"] == name].reset_index(drop=True)
            if len(own):
                first = self.channels[-1].place.stop if self.channels else 0
                quantity = (
                    name if name != LEADING else "daily" if self.leading == "daily" else "current"
                )
                errors = build_error_model(own, self.times[0], settings)
                place = slice(first, first + len(own))
                growth = 1 + settings.low_prevalence * lowness(own)
                trend = settings.female_trend if is_women and name == LEADING and not ages else 0.0
                self.channels.append(Channel(name, quantity, own, errors, place, growth, trend))
        rows = pd.concat([channel.rows for channel in self.channels], ignore_index=True)
        self.spans: list[AgeRange] = [self.ranges.reference, *rows["span"]] if self.ranges else []
        """The ages over which a model with ages must give its means, the reference first."""
        named = pd.Series(map(self.odds.name, rows["quantity"], rows["span"]))
        self.observations = pd.DataFrame(
            {"time": rows["year"], "quantity": named, "source": rows["source"]}
        ).assign(value=expit(rows["logit"]))
        wanted = [(name, None) for name in rows["quantity"]]
        wanted += zip(rows["quantity"], rows["span"], strict=True)
        formulas = {self.odds.name(*key): self.odds.formula(*key) for key in dict.fromkeys(wanted)}
        self.formulas = list(formulas.values())
        """The odds of each of ``quantities``."""
        self.quantities, self._odds = list(formulas), evaluator(self.formulas)
        self._observed = rows["logit"].to_numpy()[:, None]
        shifts = [
            self.usual_shifts(part, part.errors.readout, part.rows["source"])
            + part.trend * (part.rows[["year"]].to_numpy() - self.times[0])
            for part in self.channels
        ]
        self.adjusted = self._observed - np.concatenate(shifts)
        """(rows, 1): the observed logits, less the usual shifts of their surveys."""
        self.cells = (
            named.map(self.quantities.index).to_numpy(dtype=int),
            np.searchsorted(self.times, rows["year"]),
        )
        """Each row's place among ``quantities``, and among ``times``."""
        self._surveyed = ~rows["modelled"].to_numpy(dtype=bool)
        self.parameters = estimated_errors(
            {part.name: part.errors for part in self.channels}, settings
        )
        self.notes += self._notes_on_differences()

    def centred_priors(self, model: Model) -> dict[str, Prior]:
        """That of a start which the file leaves to us. Centred elsewhere, it would lift a level
        as low as Nigerian women's, with the programmes' offsets making up the difference.
        """
        entry, rows = model.parameters.get(START), self.channels[0].rows
        is_own = entry == model.file.parameters.get(START)
        if is_own or not (self.settings.centred_start and entry and entry.prior):
            return {}
        first = float(expit(rows["logit"][rows["year"] == rows["year"].min()].mean()))
        return {START: entry.prior.model_copy(update={"median": min(float(f"{first:.3g}"), 0.999)})}

    def logits(self, values: Values, states: Values, times: Array) -> Array:
        """The model's own logits: (quantities, times, walkers)."""
        odds = self._odds({**values, **states, "t": times[:, None] - self.time_zero})
        with np.errstate(all="ignore"):
            return np.log(odds)

    def scales(self, channel: Channel, values: Values) -> Scales:
        return channel_scales(channel.name, channel.growth, self.settings, values)

    def usual_shifts(self, channel: Channel, readout: Readout, sources: pd.Series) -> Array:
        """(rows, 1): what the rows' programmes, products and age ranges add in most places."""
        means = [getattr(self.settings, f"{name}_effect").mean for name in DEFINITION]
        shifts = readout.gaps @ means
        for name, effect in self.settings.programme_effects.items():
            shifts += effect * programme_gaps(name, list(sources), list(channel.rows["source"]))
        return shifts[:, None] * (channel.growth if channel.name == LEADING else 0)

    def terms(self, values: Values, states: Values) -> Terms:
        scales = [self.scales(channel, values).matrix() for channel in self.channels]
        return self.filtered(self._gaps(values, states), scales)

    def filtered(self, gaps: Array, scales: Iterable[Array]) -> Terms:
        """From the rows' logits less the model's, and the matrix of each channel's scales."""
        parts, normaliser = [], np.zeros(gaps.shape[1])
        for channel, matrix in zip(self.channels, scales, strict=True):
            found = kalman.run_filter(channel.errors, gaps[channel.place], matrix)
            # A modelled series is smooth because of how it was made. Leaving out its share of the
            # determinant lets it widen the discrepancy but never shrink it.
            standardise(*found[:2], self._surveyed[channel.place], normaliser)
            parts.append(found.innovations)
        return Terms(np.concatenate(parts) if parts[1:] else parts[0], normaliser)

    def residuals(self, values: Values, states: Values) -> Iterator[tuple[Channel, Array, Scales]]:
        """For each channel, its logits less the model's, as (rows, walkers), and its scales."""
        residuals = self._gaps(values, states)
        for channel in self.channels:
            yield channel, residuals[channel.place], self.scales(channel, values)

    def expected(self, values: Values, states: Values) -> Array:
        return expit(self.logits(values, states, self.times)[self.cells])

    def pointwise(self, values: Values, states: Values) -> Array:
        return np.concatenate([
            kalman.leave_one_out(channel.errors, residuals, scales)
            for channel, residuals, scales in self.residuals(values, states)
        ])  # fmt: skip

    def replicate(
        self, values: Values, states: Values, random: np.random.Generator, given_data: bool
    ) -> Array:
        logits = []
        for channel, residuals, scales in self.residuals(values, states):
            errors = channel.errors
            drawn = kalman.draw_states(errors, scales, random)
            if given_data:
                known = kalman.draw_states_given(errors, residuals, scales, random)
                drawn[:, ~errors.wandering] = known[:, ~errors.wandering]
            modelled = self._observed[channel.place] - residuals
            logits.append(modelled + kalman.observe(errors, drawn, scales, random))
        return expit(np.concatenate(logits))

    def draw_discrepancy(
        self, values: Values, states: Values, years: Array, random: np.random.Generator
    ) -> dict[str, Discrepancy]:
        """By channel, given the data."""
        drawn = {}
        for channel, residuals, scales in self.residuals(values, states):
            rows, settings = channel.rows, self.settings
            followed = is_followed(rows, settings)
            grid = np.union1d(years, recent_years(rows)) if followed else years
            errors = build_error_model(rows, self.times[0], settings, grid)
            # A publisher's error is wide, and chance in its median would hide the curve's trend.
            noise = Mirrored(random.bit_generator) if followed else random
            given = kalman.draw_states_given(errors, residuals, scales, noise)
            gap = np.einsum("ys,ysw->yw", errors.truth, given[errors.marked])
            gap += channel.trend * (grid[:, None] - self.times[0])
            if followed:
                trend = given[-1, np.array(errors.state_scales) == "trend"].sum(axis=0)
                trend += channel.trend
                gap = followed_gap(rows, grid, gap, trend, settings.modelled_memory, noise)
            wanted = np.searchsorted(grid, years)
            by_age = given[np.ix_(errors.marked[wanted], np.array(errors.state_scales) == "age")]
            drawn[channel.name] = Discrepancy(gap[wanted], given[-1].copy(), by_age)
        return drawn

    def _gaps(self, values: Values, states: Values) -> Array:
        return self.adjusted - self.logits(values, states, self.times)[self.cells]

    def _observable(self, rows: pd.DataFrame, odds: dict[str, sympy.Expr]) -> pd.DataFrame:
        seen = rows["quantity"].isin(list(odds))
        classes = {quantity.split("_")[0] for quantity in rows["quantity"][~seen]}
        self.notes += [
            f"The model has no class of {name} smokers, so those data were left out."
            for name in sorted(classes)
        ]
        return rows[seen]

    def _notes_on_differences(self) -> list[str]:
        leading = self.channels[0]
        if not leading.errors.readout.gaps.any():
            return []
        latest = leading.rows[["product", "ages"]].replace("", np.nan).ffill().iloc[-1].dropna()
        what = " and ".join(f"{name} ({value})" for name, value in latest.items())
        return [
            f"The surveys differ in product or age range. Results are for the latest {what}, and "
            "the other surveys count for less."
        ]
