"""The sections on R0, the controls and the comparison of models."""

from typing import Any

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import (
    Cell,
    Fold,
    Interval,
    IntervalChart,
    Section,
    Table,
    Text,
)
from smokefit.reporting.elements.colours import COLOURS, MUTED
from smokefit.reporting.figures.forecast_figures import (
    each_model_chart,
    effective_reproduction_chart,
)
from smokefit.reporting.tables.policy_results import Policy
from smokefit.reporting.tables.results import Results, has_reproduction, records, where

MOST_INFLUENTIAL = 3
FEW_SURVEYS = 5
_METHODS = {"sobol_total": "Sobol, over the priors", "prcc": "PRCC, over the posterior"}


def reproduction_section(results: Results) -> Section | None:
    chart = _reproduction_chart(results)
    long_run = _long_run_table(results)
    if not chart:
        return Section("R0", "The long run", [long_run]) if long_run else None
    meaning = (
        "R0 is the number of new smokers that one smoker brings about in a population where nobody "
        "else smokes. Above 1, smoking spreads by itself."
        if results.fits_prevalence
        else "R0 is the number of new cases that one case causes where there are no others."
    )
    blocks = [
        Text(f"{meaning} Each model defines it in its own way, so it is never averaged."),
        chart,
        long_run,
    ]
    if effective := effective_reproduction_chart(results):
        blocks.append(Fold(Cell("The effective reproduction number, year by year"), [effective]))
    return Section("R0", "R0 by model", [block for block in blocks if block])


def _colour(results: Results, model: str) -> str:
    return MUTED if results.flag(model) else COLOURS[0]


def _reproduction_chart(results: Results) -> IntervalChart | None:
    numbers = {name: item["R0"] for name, item in results.fitted.items() if has_reproduction(item)}
    rows = [
        Interval(
            results.cell(name, titled=True),
            [row[key] for key in ("q05", "median", "q95")],
            value=Cell(wording.estimate(row, wording.ratio), tag=row["verdict"]),
            prior=(row["prior_q05"], row["prior_q95"]) if row["prior_q95"] is not None else None,
            colour=_colour(results, name),
        )
        for name, row in numbers.items()
    ]
    if not rows:
        return None
    return IntervalChart(
        "R0",
        "The basic reproduction number, R0",
        rows,
        "R0, on a logarithmic scale",
        "; ".join(f"{row.label.text}: {row.value.text}, {row.value.tag}" for row in rows),
        "Dots are medians and lines are 90% intervals. Grey bars are the prior: what was assumed "
        "before seeing the data. The shorter a line is against its bar, the more the data told.",
        ["<model>/parameters.csv"],
        reference=1.0,
        log=True,
    )


def _long_run_table(results: Results) -> Table | None:
    rows = []
    for name, summary in results.fitted.items():
        if not (outlook := summary["long_run"]):
            continue
        notes = ["People also start on their own."] if results.is_spontaneous(name) else []
        if outlook["rates_held"]:
            notes.append(f"Rates are held as in {wording.year(outlook['from_year'])}.")
        if outlook["unsettled_share"] > 0.01:
            notes.append(f"{outlook['unsettled_share']:.0%} of draws never settled.")
        prevalence = outlook["prevalence"]
        rows.append(
            [
                Cell(name, " ".join(notes), flag=results.flag(name)),
                Cell(wording.chance((summary["R0"] or {}).get("probability_below_one"))),
                Cell(wording.chance(outlook["probability_dies_out"])),
                Cell(wording.estimate(prevalence, wording.percent)),
            ]
        )
    if not rows:
        return None
    return Table(
        "Does smoking die out?",
        ["Model", "Chance that R0 is below 1", "Chance that it dies out", "Long-run prevalence"],
        rows,
        "R0 below 1 does not always end smoking: people may start on their own, or relapse may "
        "keep it going once it is common. So each model is also run on from its present state "
        "until it settles, which can take centuries. That describes the model: it is no forecast.",
        ["<model>/summary.json"],
    )


def control_section(policy: Policy) -> Section | None:
    results = policy.results
    blocks = [_control_chart(results), _reproduction_changes(results), _influences(policy)]
    if not any(blocks):
        return None
    opening = Text(
        "A control is a rate in a model that policy could move. Compare controls within a model: "
        "the same name may mean something else in another."
    )
    return Section("controls", "What matters most", [opening, *filter(None, blocks)])


def _controls(results: Results, model: str, quantity: str) -> list[dict[str, Any]]:
    """The largest fall first."""
    rows = results.rows(f"{model}/controls.csv", quantity=quantity)
    return sorted(rows, key=lambda row: row["q50"]) if results.fits_prevalence else []


def _control_cell(results: Results, model: str, row: dict[str, Any]) -> Cell:
    entries = results.rows(f"{model}/parameters.csv", parameter=row["control"])
    change = wording.relative(row["factor"] - 1)
    meaning = entries[0]["meaning"] if entries else ""
    return Cell(f"{model}: {row['control']} {change}", meaning, flag=results.flag(model))


def _control_chart(results: Results) -> IntervalChart | None:
    found = [
        (model, row)
        for model in results.fitted
        for row in _controls(results, model, "prevalence_change")
    ]
    if not found:
        return None
    rows = [
        Interval(
            _control_cell(results, model, row),
            [100 * row[level] for level in ("q05", "q50", "q95")],
            value=Cell(wording.estimate(row, wording.points), tag=row["verdict"]),
            colour=_colour(results, model),
        )
        for model, row in found
    ]
    start, end = (wording.year(found[0][1][key]) for key in ("from_year", "year"))
    return IntervalChart(
        "controls",
        f"Each model's controls, ranked by their effect in {end}",
        rows,
        "Change in prevalence, in percentage points",
        "; ".join(f"{row.label.text}: {row.value.text} points" for row in rows),
        f"Each control is strengthened alone, from {start}. These effects are assumed: they hold "
        "if the model is right, and were not observed. Dots are medians and lines 90% intervals.",
        ["<model>/controls.csv"],
    )


def _reproduction_changes(results: Results) -> Fold | None:
    rows = [
        [
            _control_cell(results, model, row),
            Cell(wording.estimate(row, wording.signed)),
            Cell(wording.chance(row["probability_decrease"])),
            Cell(tag=row["verdict"]),
        ]
        for model in results.fitted
        for row in _controls(results, model, "R0_change")
    ]
    headers = ["Control", "Change in R0", "Chance of a fall", "Verdict"]
    table = Table("", headers, rows, sources=["<model>/controls.csv"])
    return Fold(Cell("What each control does to R0"), [table]) if rows else None


def _influences(policy: Policy) -> Fold | None:
    results, tables = policy.results, list[Any]()
    for quantity, title in (("prevalence", "Future prevalence"), ("R0", "R0")):
        found = where(policy.table("sensitivity.csv"), quantity=quantity)
        rows = [
            [results.cell(model), *(_strongest(records(own, method=name)) for name in _METHODS)]
            for model in results.fitted
            if len(own := where(found, model=model))
        ]
        if rows:
            headers = ["Model", *_METHODS.values()]
            tables.append(Table(title, headers, rows, sources=["sensitivity.csv"]))
    note = Text(
        "A total Sobol index is the share of the variance, before seeing data, in which a "
        "parameter has a part. A partial rank correlation (PRCC) runs from −1 to 1, and shows "
        "what the uncertainty that remains after the fit depends on.",
        aside=True,
    )
    return Fold(Cell("Which parameters the results depend on"), [note, *tables]) if tables else None


def _strongest(rows: list[dict[str, Any]]) -> Cell:
    ranked = sorted(rows, key=lambda row: -abs(row["value"]))[:MOST_INFLUENTIAL]
    if not ranked:
        return Cell(wording.MISSING)
    text = ", ".join(f"{row['parameter']} {wording.number(row['value'], 2)}" for row in ranked)
    return Cell(text, f"{ranked[0]['parameter']}: {ranked[0]['meaning']}")


def comparison_section(results: Results) -> Section | None:
    if len(results.summaries) < 2 or not results.fitted:
        return None
    rows = {row["model"]: row for row in results.rows("comparison.csv")}
    scored = int(max((row["surveys_scored"] for row in rows.values()), default=0))
    headers = ["Model", "Weight"]
    if results.final:
        headers.append(f"Own forecast for {wording.year(results.final['year'])}")
    headers += ["Log score", "Gap to the best (± SE)"] if scored else []
    cells = [
        [results.cell(name, titled=True), *_comparison_cells(results, name, rows.get(name), scored)]
        for name in results.summaries
    ]
    caption = (
        "The log score says how well forecasts from earlier years foresaw the last "
        f"{wording.plural(scored, 'survey')}; higher is better. A gap of less than two standard "
        "errors (SE) may be chance."
        if scored
        else "These data cannot test the models' forecasts, as that needs a longer series of "
        "surveys. So the weights were set beforehand, and say nothing about which fits best here."
        if results.fits_prevalence
        else "The weights were set beforehand, and say nothing about which model fits best."
    )
    if 0 < scored < FEW_SURVEYS:
        caption += " So few surveys say little, whatever the gap."
    blocks = [
        Text("The forecast is an ensemble: a mixture of the models, each with a weight."),
        Table("The models and their weights", headers, cells, caption, ["comparison.csv"]),
        each_model_chart(results),
    ]
    return Section("models", "Model comparison", [block for block in blocks if block])


def _comparison_cells(
    results: Results, model: str, row: dict[str, Any] | None, scored: int
) -> list[Cell]:
    if row is None:
        return [Cell("left out")]
    cells = [Cell(wording.percent(row["weight"]) if row["converged"] else "left out")]
    if results.final:
        own = results.forecast_at(results.final["year"], f"{model}/forecast.csv")
        cells.append(Cell(wording.estimate(own, wording.percent) if own else wording.MISSING))
    if scored and not row["surveys_scored"]:
        cells += [Cell("not scored"), Cell(wording.MISSING)]
    elif scored:
        gap, error = row["log_score_difference"], row["difference_se"]
        text = wording.number(gap, 2) + (
            f" ± {wording.number(error, 2)}" if wording.known(error) else ""
        )
        cells += [Cell(wording.number(row["log_score"])), Cell("best" if gap == 0 else text)]
    return cells
