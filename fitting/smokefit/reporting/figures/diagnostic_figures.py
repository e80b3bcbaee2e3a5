"""One fit's diagnostic figures. Those of the draws show a few telling parameters."""

from dataclasses import replace
from itertools import combinations, cycle
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.special import chdtri

from smokefit.inference.likelihoods.error_parameters import SPREADS
from smokefit.reporting.elements.colours import COLOURS, INK, MUTED
from smokefit.reporting.elements.scales import Scale, log_scale
from smokefit.reporting.elements.style import empty_figure, styled
from smokefit.reporting.figures.chart_figures import WIDTH, add_title
from smokefit.reporting.figures.frames import Frame

SHOWN = 4  # parameters
TRACE_DRAWS = 256  # of each ensemble
PAIR_DRAWS = 200  # of each ensemble
RANK_LEVEL = 0.99
WIDE = 6  # a prior's 90% interval that spans this ratio is drawn on a log scale
_LEFT, _RIGHT, _ABOVE = 0.9, 0.2, 0.75  # margins in inches
_NUISANCES = (*SPREADS, "discrepancy_", "scale_", "start_")


def telling_parameters(parameters: pd.DataFrame, converged: bool) -> list[str]:
    """R0, estimated effects, then what the data tell most about, or what mixed worst."""
    table = parameters[parameters["sd"] > 1e-9 * parameters["mean"].abs()]
    interest = table["narrowing"] if converged else table["r_hat"]
    order = pd.DataFrame(
        {
            "first": table["parameter"].eq("R0"),
            "effect": table["parameter"].str.startswith("effect_"),
            "own": ~table["parameter"].str.startswith(_NUISANCES) | (not converged),
            "sampled": table["prior"].ne("derived"),
            "interest": interest,
        }
    )
    order = order.sort_values(list(order.columns), ascending=False, kind="stable")
    return list(table.loc[order.index[:SHOWN], "parameter"])


def in_order_of_step(draws: np.ndarray, walkers: int) -> np.ndarray:
    """(ensembles, steps, walkers), from draws that are stored walker after walker."""
    return draws.reshape(len(draws), walkers, -1).transpose(0, 2, 1)


class DrawFigures:
    """``posterior`` and ``prior`` hold (chains, draws) for each parameter to show."""

    def __init__(
        self, label: str, posterior: dict[str, Any], prior: dict[str, Any], walkers: int
    ) -> None:
        self.label, self.names = label, list(posterior)
        self.logged = {name for name in posterior if _is_wide(prior[name], posterior[name])}
        self.prior = {name: self._scaled(name, prior[name]) for name in posterior}
        self.steps = {
            name: in_order_of_step(self._scaled(name, draws), walkers)
            for name, draws in posterior.items()
        }

    @styled()
    def trace(self) -> Figure:
        figure = self._figure("trace")
        for column, (name, steps) in enumerate(self.steps.items()):
            walkers = max(1, TRACE_DRAWS // steps.shape[1])
            chains = steps[:, :, :walkers].reshape(len(steps), -1)
            draws = np.arange(chains.shape[1])
            frame = _in_row(figure, column, self.names, _scale(draws), self._scale(name, chains))
            for chain, colour in zip(chains, cycle(COLOURS)):
                frame.line(draws, chain, color=colour, linewidth=0.5, alpha=0.75)
            frame.label_across("Draws, by step")
        return self._with_ensembles(figure)

    @styled()
    def rank(self) -> Figure:
        figure, levels = self._figure("ranks"), np.linspace(0, 1, 101)
        for column, steps in enumerate(self.steps.values()):
            # One draw from each walker, as the band holds only for independent draws.
            ranks = array_stats.compute_ranks(steps[:, -1], axis=(0, 1), relative=True)
            count, size = ranks.shape
            gaps = (ranks[..., None] <= levels).mean(axis=1) - levels
            # The Dvoretzky-Kiefer-Wolfowitz bound; simulating ArviZ's envelope takes seconds.
            bound = np.sqrt(np.log(2 * count / (1 - RANK_LEVEL)) / (2 * size) * (1 - 1 / count))
            heights = _scale(np.append(gaps, [-bound, bound]))
            frame = _in_row(figure, column, self.names, _scale(levels), heights)
            frame.band(-bound, bound, color=MUTED, alpha=0.12, linewidth=0)
            for gap, colour in zip(gaps, cycle(COLOURS)):
                frame.line(levels, gap, color=colour)
            frame.label_across("Fractional rank")
        frame.label_up("ECDF less uniform")
        return self._with_ensembles(figure)

    @styled()
    def prior_posterior(self) -> Figure:
        figure = self._figure("prior against posterior")
        colours = {"Prior": MUTED, "Posterior": COLOURS[0]}
        for column, name in enumerate(self.names):
            both = [draws[np.isfinite(draws)] for draws in (self.prior[name], self.steps[name])]
            ends = np.array([np.quantile(draws, [0.002, 0.998]) for draws in both])
            # A heavy tail would leave the density's grid no points where most draws lie.
            inner = (
                draws[np.abs(draws - end.mean()) <= np.ptp(end)]
                for draws, end in zip(both, ends, strict=True)
            )
            curves = [array_stats.kde(draws)[:2] for draws in inner]
            top = 1.05 * max(density.max() for _, density in curves)
            frame = _in_row(figure, column, self.names, self._scale(name, ends), Scale(0, top, {}))
            for curve, colour in zip(curves, colours.values(), strict=True):
                frame.line(*curve, color=colour)
        frame.label_up("Density")
        return _with_legend(figure, colours)

    @styled()
    def pair(self) -> Figure:
        count, height, below = len(self.names) - 1, 1.5, 0.65
        figure = self._figure("pairs of parameters", below + height * count + 0.45)
        width = (WIDTH - _LEFT - _RIGHT) / count
        draws = {name: steps[:, -1, :PAIR_DRAWS].ravel() for name, steps in self.steps.items()}
        scales = {name: self._scale(name, values) for name, values in draws.items()}
        for (column, across), (row, up) in combinations(enumerate(self.names), 2):
            box = (
                _LEFT + column * width,
                below + (count - row) * height,
                width - 0.2,
                height - 0.15,
            )
            frame = Frame(
                figure,
                box,
                scales[across] if row == count else replace(scales[across], ticks={}),
                replace(scales[up], ticks={}) if column else scales[up],
            )
            dots = {"linestyle": "", "marker": ".", "markersize": 4, "markeredgewidth": 0}
            frame.line(draws[across], draws[up], alpha=0.4, **dots)
            if row == count:
                frame.label_across(across)
            if not column:
                frame.label_up(up)
        return figure

    def _figure(self, title: str, height: float = 2.9) -> Figure:
        figure = empty_figure((WIDTH, height))
        add_title(figure, f"{self.label}: {title}")
        return figure

    def _scaled(self, name: str, draws: np.ndarray) -> np.ndarray:
        draws = np.asarray(draws, dtype=float)
        return np.log10(draws) if name in self.logged else draws

    def _scale(self, name: str, values: np.ndarray) -> Scale:
        return _scale(values, name in self.logged)

    def _with_ensembles(self, figure: Figure) -> Figure:
        count = min(len(self.steps[self.names[0]]), len(COLOURS))
        return _with_legend(figure, {f"Ensemble {i + 1}": COLOURS[i] for i in range(count)})


def _in_row(figure: Figure, column: int, names: list[str], across: Scale, up: Scale) -> Frame:
    """In a row with one panel for each parameter."""
    gap, height = 0.6, 1.3
    width = (WIDTH - _LEFT - _RIGHT + gap) / len(names)
    box = (_LEFT + column * width, figure.get_figheight() - _ABOVE - height, width - gap, height)
    frame = Frame(figure, box, across, up)
    frame.title(names[column])
    return frame


def _scale(values: np.ndarray, logged: bool = False) -> Scale:
    """With a margin, and three ticks at most. ``values`` are logarithms if ``logged``."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.05 * (high - low) or 1.0
    low, high = low - margin, high + margin
    if logged:
        ticks = round_ticks(10**low, 10**high)
        return Scale(low, high, dict(zip(np.log10(list(ticks)), ticks.values(), strict=True)))
    return Scale(low, high, _labelled(_even_ticks(low, high)))


def _even_ticks(low: float, high: float) -> list[float]:
    ticks = MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    return [tick for tick in ticks if low <= tick <= high]


def _labelled(ticks: list[float]) -> dict[float, str]:
    """With as many digits as tell them apart."""
    ticks, digits = ticks[:: (len(ticks) + 2) // 3 or 1], 4
    while any(abs(float(f"{x:.{digits}g}") - x) > 1e-3 * np.ptp(ticks) > 0 for x in ticks):
        digits += 1
    return {tick: f"{tick + 0.0:.{digits}g}".replace("-", "−") for tick in ticks}


def round_ticks(low: float, high: float) -> dict[float, str]:
    """At most three, for a narrow logarithmic axis."""
    ticks = [tick for tick in log_scale([low, high]).ticks if low <= tick <= high]
    return _labelled(ticks if ticks[1:] else _even_ticks(low, high))


@styled()
def profile_figure(label: str, profiles: pd.DataFrame, names: list[str]) -> Figure:
    figure = empty_figure((WIDTH, 2.5))
    add_title(figure, f"{label}: profile likelihoods")
    limit, deviances = chdtri(1, 0.1), Scale(-0.3, 8, _labelled([0, 4, 8]))
    for column, name in enumerate(names):
        rows = profiles[profiles["parameter"] == name].sort_values("value")
        values = rows["value"].to_numpy()
        if logged := values[0] > 0 and values[-1] > WIDE * values[0]:
            values = np.log10(values)
        frame = _in_row(figure, column, names, across := _scale(values, logged), deviances)
        frame.line(values, rows["deviance"].to_numpy(), marker=".")
        frame.line([across.low, across.high], [limit] * 2, color=INK, linewidth=0.9, linestyle=":")
    frame.label_up("Deviance")
    return figure


def _with_legend(figure: Figure, colours: dict[str, str]) -> Figure:
    handles = [Line2D([], [], color=colour, label=label) for label, colour in colours.items()]
    figure.legend(handles=handles, loc="lower center", ncols=len(handles))
    return figure


def _is_wide(prior: np.ndarray, posterior: np.ndarray) -> bool:
    low, high = np.nanquantile(prior, [0.05, 0.95])
    return bool(np.nanmin(prior) > 0 and posterior.min() > 0 and high > WIDE * low)
