"""The section on deaths and numbers of smokers, with what they rest on."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from smokefit.prediction.policy.policy_file import LONG_RUN
from smokefit.prediction.policy.policy_settings import BASELINE
from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import (
    Cell,
    Fan,
    FanChart,
    Fold,
    Panel,
    Section,
    Table,
    Text,
)
from smokefit.reporting.elements.colours import COLOURS
from smokefit.reporting.figures.forecast_figures import describe, timed
from smokefit.reporting.sections.lives_findings import money, package_name, scenario_label
from smokefit.reporting.sections.scenario_section import stacked
from smokefit.reporting.tables.lives import Lives
from smokefit.reporting.tables.policy_results import RECENT_TRENDS, Policy, Row, scenario_name
from smokefit.reporting.tables.results import ENSEMBLE, where

DOLL = {30: 10, 40: 9, 50: 6, 60: 3}  # years gained by British doctors (Doll 2004, BMJ 328:1519)
_LEVELS = ["q05", "q25", "q50", "q75", "q95"]


def lives_section(lives: Lives) -> Section | None:
    if not (lives.counted or lives.policy.smokers):
        return None
    blocks: list[Any] = [_smokers_chart(lives)]
    if lives.counted:
        own = [name for name in lives.scenarios if name not in lives.ranked]
        blocks = [
            _deaths_chart(lives),
            *blocks,
            _outcome_table(lives, lives.ranked or own),
            _cost_table(lives),
            _risk_table(lives),
            Fold(Cell("Years of life gained by quitting"), [_quitting_table(lives)]),
        ]
        if own and lives.ranked:
            blocks.append(Fold(Cell("Deaths in the other scenarios"), [_outcome_table(lives, own)]))
        for name, reason in lives.summary["left_out"].items():
            blocks.append(Text(f"No deaths are given for “{scenario_name(name)}”. {reason}", True))
    blocks.append(Text(lives.summary["note"], aside=True))
    title = "Deaths and smokers" if lives.counted else "Smokers"
    return Section("lives", title, [block for block in blocks if block])


def _count_chart(
    lives: Lives, name: str, title: str, unit: str, series: Callable[[str], pd.DataFrame], file: str
) -> FanChart:
    """If recent trends continue, and under the leading scenario."""
    tables = {RECENT_TRENDS: timed(series(BASELINE))}
    if (best := lives.leading) and lives.policy.is_shared(best):
        later = timed(series(best))
        tables[scenario_name(best)] = later[
            later["time"] >= int(lives.policy.scenarios[best]["from"])
        ]
    size, words = wording.magnitude(tables[RECENT_TRENDS]["q95"].max())
    fans = [
        Fan(label, table.assign(**(table[_LEVELS] / size)), colour, bands=label == RECENT_TRENDS)
        for (label, table), colour in zip(tables.items(), COLOURS, strict=False)
    ]
    last = lives.policy.results.data["year"].max()
    panel = Panel(
        unit + words, fans, forecast_from=last if fans[0].table["time"].min() < int(last) else None
    )
    return FanChart(name, title, [panel], unit + words, describe(panel, False), "", [file], False)


def _deaths_chart(lives: Lives) -> FanChart:
    def series(name: str) -> pd.DataFrame:
        return lives.series(name, "attributable_deaths")

    chart = _count_chart(
        lives, "deaths", "Deaths from smoking", "Deaths a year", series, "deaths.csv"
    )
    caption = (
        "Deaths of current and former smokers, at all ages, beyond those at never smokers' rates. "
        "Second-hand smoke is not counted."
    )
    return replace(chart, caption=caption)


def _smokers_chart(lives: Lives) -> FanChart | None:
    def series(name: str) -> pd.DataFrame:
        table = lives.policy.table("scenarios.csv")
        return where(table, scenario=name, model=ENSEMBLE, quantity="smokers")

    if len(lives.policy.smokers) < 2:
        return None
    youngest, oldest = lives.summary.get("ages", (15, 100))
    ages = f"{youngest} and over" if oldest >= 100 else f"{youngest} to {oldest}"
    title = f"The number of smokers aged {ages}"
    return _count_chart(lives, "smokers", title, "Smokers", series, "scenarios.csv")


def _outcome_table(lives: Lives, names: list[str]) -> Table | None:
    if not names:
        return None
    quantities = ("deaths_averted", "life_years_gained", "attributable_deaths")
    end = wording.year(lives.final(names[0])["year"])
    unchanged = stacked(lives.final(BASELINE, quantities[-1]), wording.count)
    rows = [[Cell(RECENT_TRENDS), Cell(wording.MISSING), Cell(wording.MISSING), unchanged]]
    rows += [
        [scenario_label(lives.policy, name)]
        + [stacked(lives.final(name, quantity), wording.count) for quantity in quantities]
        for name in names
    ]
    return Table(
        "Lives in each scenario",
        ["Scenario", f"Deaths averted by {end}", "Life-years gained", f"Deaths in {end}"],
        rows,
        "Medians, with 90% intervals below. Deaths are those from smoking. Most of the gain from "
        f"less starting comes after {end}.",
        ["deaths.csv"],
    )


def _cost_table(lives: Lives) -> Table | None:
    if not (costs := lives.costs("cost_per_death_averted")):
        return None

    def show(amount: float) -> str:
        return money(lives, amount) if wording.known(amount) else "no limit"

    pairs = zip(costs, lives.costs("deaths_averted"), strict=True)
    rows = [
        [
            Cell(
                package_name(cost["scenario"]), tag="best in budget" if cost["best_package"] else ""
            ),
            Cell(show(cost["yearly_cost"])),
            stacked(averted, wording.count),
            stacked(cost, show),
        ]
        for cost, averted in sorted(
            pairs, key=lambda pair: (math.isnan(pair[0]["q50"]), pair[0]["q50"])
        )
    ]
    discount = lives.summary["costs"]["discount"]
    return Table(
        "The cost of each death averted, least first",
        ["Scenario", "Cost a year", "Deaths averted", "Cost per death averted"],
        rows,
        "The costs are those that you gave, and count no tax revenue or savings on care. "
        + (f"Costs and deaths are discounted by {discount:.1%} a year." if discount else ""),
        ["costs.csv"],
    )


def _risk_table(lives: Lives) -> Table:
    summary, rows = lives.summary, []
    for name, known in summary["with_risks_known"].items():
        row = lives.latest if name == BASELINE else lives.final(name)
        assert row
        year = wording.year(row["year"])
        what = f"Deaths averted by {year} with {wording.quoted(name)}"
        cells = [wording.span(each, wording.count) for each in (row, known)]
        rows.append([f"Deaths in {year}" if name == BASELINE else what, *cells, _share(row, known)])
    return Table(
        "How much of the uncertainty is that of the risks",
        ["Result", "90% interval", "If the risks were known", "The risks' share of its width"],
        rows,
        f"Smokers are taken to die at {wording.estimate(summary['relative_risk'], wording.ratio)} "
        f"times the rate of never smokers. The rest of the uncertainty is that of prevalence, its "
        f"spread over ages, and the policies' effects. The evidence on risks: {summary['source']}",
        ["deaths.json"],
    )


def _share(unsure: Row, known: Row) -> str:
    width = unsure["q95"] - unsure["q05"]
    return f"{max(1 - (known['q95'] - known['q05']) / width, 0):.0%}" if width else wording.MISSING


def _quitting_table(lives: Lives) -> Table:
    gains = lives.summary["life_gained_by_quitting"]
    rows = [
        [
            Cell(f"At {age}"),
            *(stacked(own[str(age)], _years) for own in gains.values()),
            Cell(f"about {doll}"),
        ]
        for age, doll in DOLL.items()
    ]
    sexes = [{"male": "Men here", "female": "Women here"}[sex] for sex in gains]
    return Table(
        "",
        ["Quitting", *sexes, "British doctors"],
        rows,
        f"Against smoking for life, at the death rates of {lives.summary['latest_year']:g}. The "
        "doctors' gains (Doll 2004, BMJ 328:1519) are for comparison: where smokers' risks are "
        "lower than theirs, so is the gain.",
        ["deaths.json"],
    )


def _years(value: float) -> str:
    return f"{value:.1f}"


def lives_methods(policy: Policy, cite: Callable[..., str]) -> list[str]:
    """Sentences for the section on methods."""
    sentences, lives = [], Lives(policy)
    named = [
        item for scenario in policy.scenarios.values() for item in scenario.get("policies", ())
    ]
    if sources := dict.fromkeys(item["source"] for item in named):
        sentences.append(
            "Each policy made some smokers quit at once, and changed starting and quitting by as "
            f"much as gave its source's effect after {LONG_RUN} years {cite(*sources)}."
        )
    if lives.counted:
        sentences.append(
            "Prevalence was spread over ages and followed along birth cohorts, and the "
            "population's deaths were split among never, current and former smokers by relative "
            f"risks {cite(lives.summary['source'])}. {lives.summary['note']}"
        )
    return sentences
