"""One fit's diagnostic figures. Those of the draws show a few telling parameters."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import arviz_plots
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.special import chdtri

from smokefit.reporting.elements.colours import COLOURS, INK, MUTED
from smokefit.reporting.elements.scales import log_scale
from smokefit.reporting.elements.style import empty_figure, styled
from smokefit.reporting.figures.chart_figures import WIDTH, add_title, panel_grid

SHOWN = 4  # parameters
TRACE_DRAWS = 256  # of each ensemble
PAIR_DRAWS = 200  # of each ensemble
RANK_LEVEL = 0.99
WIDE = 6  # a prior's 90% interval that spans this ratio is drawn on a log scale
_NUISANCES = ("discrepancy_", "survey_noise", "scale_", "start_")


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
        steps = next(iter(self.steps.values()))
        walkers = max(1, TRACE_DRAWS // steps.shape[1])
        tree = self._tree(lambda draws: draws[:, :, :walkers])
        visuals = {"trace": {"linewidth": 0.5, "alpha": 0.75}, "xlabel": False}
        figure = self._row(arviz_plots.plot_trace, tree, "trace", visuals)
        for name, axes in zip(self.names, figure.axes, strict=True):
            self._ticks(axes.yaxis, name)
            axes.set_xlabel("Draws, by step", size=9)
        return self._with_ensembles(figure)

    @styled()
    def rank(self) -> Figure:
        # One draw from each walker, as the band holds only for independent draws.
        tree = self._tree(lambda draws: draws[:, -1])
        ensembles, size = tree["posterior"][self.names[0]].shape
        # The Dvoretzky-Kiefer-Wolfowitz bound; simulating ArviZ's envelope takes seconds.
        bound = np.sqrt(np.log(2 * ensembles / (1 - RANK_LEVEL)) / (2 * size) * (1 - 1 / ensembles))
        visuals = {"credible_interval": False, "remove_axis": False, "xlabel": False}
        stats = {"ecdf_pit": {"n_simulations": 1}}
        figure = self._row(arviz_plots.plot_rank, tree, "ranks", visuals, stats=stats)
        for axes in figure.axes:
            axes.axhspan(-bound, bound, color=MUTED, alpha=0.12, linewidth=0)
            axes.autoscale(axis="y")
            axes.set_xticks([0, 0.5, 1])
            axes.set_xlabel("Fractional rank", size=9)
            for extra in [*axes.texts, *axes.collections]:  # what only ArviZ 1.x adds
                extra.remove()
        figure.axes[0].set_ylabel("ECDF less uniform", size=9)
        return self._with_ensembles(figure)

    @styled()
    def prior_posterior(self) -> Figure:
        tree = self._tree(lambda draws: draws[:, :: max(1, draws.shape[1] // 4)], pooled=True)
        tree["prior"] = _dataset(self.prior)
        plot, title = arviz_plots.plot_prior_posterior, "prior against posterior"
        options = {"color": [MUTED, COLOURS[0]], "kind": "kde"}
        figure = self._row(plot, tree, title, {}, **options)
        for name, axes in zip(self.names, figure.axes, strict=True):
            both = (self.prior[name], self.steps[name])
            ends = np.array([np.nanquantile(draws, [0.002, 0.998]) for draws in both])
            axes.set(xlim=(ends.min(), ends.max()), yticks=[])
            self._ticks(axes.xaxis, name)
        figure.axes[0].set_ylabel("Density", size=9)
        figure.legends.clear()
        return _with_legend(figure, {"Prior": MUTED, "Posterior": COLOURS[0]})

    @styled()
    def pair(self) -> Figure:
        # ArviZ's builds every cell of the square, which takes three times as long.
        count = len(self.names) - 1
        height = 1.3 + 1.45 * count
        figure = empty_figure((WIDTH, height))
        add_title(figure, f"{self.label}: pairs of parameters")
        margins = {"left": 0.11, "right": 0.975, "top": 1 - 0.55 / height, "bottom": 0.65 / height}
        grid = figure.add_gridspec(count, count, hspace=0.1, wspace=0.08, **margins)
        for (column, across), (row, up) in combinations(enumerate(self.names), 2):
            axes = figure.add_subplot(grid[row - 1, column])
            draws = (self.steps[name][:, -1, :PAIR_DRAWS].ravel() for name in (across, up))
            axes.plot(*draws, ".", markersize=4, markeredgewidth=0, alpha=0.4)
            for axis, name, outer in (
                (axes.xaxis, across, row == count),
                (axes.yaxis, up, not column),
            ):
                if outer:
                    self._ticks(axis, name)
                    axis.set_label_text(name, size=9)
                else:
                    axis.set_ticks([])
        return figure

    def _row(
        self, plot: Any, tree: xr.DataTree, title: str, visuals: dict[str, Any], **options: Any
    ) -> Figure:
        """A row with one panel for each parameter."""
        margins = {"left": 0.09, "right": 0.975, "top": 0.74, "bottom": 0.29, "wspace": 0.4}
        layout = {"figsize": (WIDTH, 2.9), "layout": "none", "gridspec_kw": margins}
        options |= {"backend": "matplotlib", "visuals": visuals, "col_wrap": SHOWN}
        # ArviZ makes its figures through pyplot, which must neither show nor keep them.
        with pyplot.ioff():
            figure = plot(tree, figure_kwargs=layout, **options).viz["figure"].item()
            pyplot.close(figure)
        add_title(figure, f"{self.label}: {title}")
        for name, axes in zip(self.names, figure.axes, strict=True):
            axes.set_title("", loc="center")
            axes.set_title(name, size=9, y=1.0)
            axes.xaxis.set_major_locator(MaxNLocator(3))
            axes.yaxis.set_major_locator(MaxNLocator(4))
        return figure

    def _tree(self, choose: Callable[[Any], Any], pooled: bool = False) -> xr.DataTree:
        chosen = {
            name: choose(draws).reshape(1 if pooled else len(draws), -1)
            for name, draws in self.steps.items()
        }
        return xr.DataTree.from_dict({"posterior": _dataset(chosen)})

    def _scaled(self, name: str, draws: np.ndarray) -> np.ndarray:
        return np.log10(draws) if name in self.logged else draws

    def _ticks(self, axis: Any, name: str) -> None:
        axis.set_major_locator(MaxNLocator(3))
        if name in self.logged:
            low, high = axis.get_view_interval()
            ticks = round_ticks(10**low, 10**high)
            axis.set_ticks(np.log10(list(ticks)), list(ticks.values()))

    def _with_ensembles(self, figure: Figure) -> Figure:
        count = min(len(self.steps[self.names[0]]), len(COLOURS))
        return _with_legend(figure, {f"Ensemble {i + 1}": COLOURS[i] for i in range(count)})


def round_ticks(low: float, high: float) -> dict[float, str]:
    """At most three, for a narrow logarithmic axis."""
    ticks = [tick for tick in log_scale([low, high]).ticks if low <= tick <= high]
    if len(ticks) < 2:
        ticks = [tick for tick in MaxNLocator(3).tick_values(low, high) if low <= tick <= high]
    return {tick: f"{tick:.4g}" for tick in ticks[:: (len(ticks) + 2) // 3]}


@styled()
def profile_figure(label: str, profiles: pd.DataFrame, names: list[str]) -> Figure:
    figure, panels = panel_grid(len(names), len(names), 1.4, f"{label}: profile likelihoods", 0.45)
    limit = chdtri(1, 0.1)
    for name, axes in zip(names, panels, strict=True):
        rows = profiles[profiles["parameter"] == name].sort_values("value")
        values = rows["value"].to_numpy()
        logged = values[0] > 0 and values[-1] > WIDE * values[0]
        axes.plot(np.log10(values) if logged else values, rows["deviance"], marker=".")
        axes.axhline(limit, color=INK, linewidth=0.9, linestyle=":")
        axes.set(ylim=(-0.3, 8), yticks=[0, 4, 8])
        axes.set_title(name, size=9, y=1.0)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        if logged:
            ticks = round_ticks(values[0], values[-1])
            axes.set_xticks(np.log10(list(ticks)), list(ticks.values()))
    panels[0].set_ylabel("Deviance", size=9)
    return figure


def _with_legend(figure: Figure, colours: dict[str, str]) -> Figure:
    handles = [Line2D([], [], color=colour, label=label) for label, colour in colours.items()]
    figure.legend(handles=handles, loc="lower center", ncols=len(handles))
    return figure


def _dataset(variables: dict[str, Any]) -> xr.Dataset:
    data = xr.Dataset({name: (("chain", "draw"), draws) for name, draws in variables.items()})
    return data.assign_coords({name: np.arange(size) for name, size in data.sizes.items()})


def _is_wide(prior: np.ndarray, posterior: np.ndarray) -> bool:
    low, high = np.nanquantile(prior, [0.05, 0.95])
    return bool(np.nanmin(prior) > 0 and posterior.min() > 0 and high > WIDE * low)
