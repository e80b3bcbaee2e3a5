"""The section on effects that were estimated from the data."""

from typing import Any

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import (
    Cell,
    Fan,
    FanChart,
    Interval,
    IntervalChart,
    Panel,
    Section,
    Text,
)
from smokefit.reporting.elements.colours import COLOURS, MUTED
from smokefit.reporting.figures.forecast_figures import PREVALENCE, describe, observations, timed
from smokefit.reporting.tables.policy_results import Policy
from smokefit.reporting.tables.results import BY_PRIOR, ENSEMBLE, records, where


def effect_section(policy: Policy) -> Section | None:
    table, blocks = policy.table("effects.csv"), list[Any]()
    for effect in table["effect"].unique() if len(table) else []:
        blocks += [_effect_chart(policy, effect), _counterfactual_chart(policy, effect)]
    if not blocks:
        return None
    opening = Text(
        "These effects were estimated from the data, not assumed. Anything else that changed at "
        "the same time is counted in them."
    )
    return Section("effects", "Estimated effects", [opening, *filter(None, blocks)])


def _effect_chart(policy: Policy, effect: str) -> IntervalChart:
    results, rows = policy.results, []
    found = records(policy.table("effects.csv"), effect=effect)
    for row in found:
        text = wording.estimate(row, wording.relative)
        known = wording.known(row["q50"])
        rows.append(
            Interval(
                results.cell(row["model"]),
                [row[level] for level in ("q05", "q50", "q95")],
                value=Cell(text, tag=row["verdict"]) if known else Cell(note=row["note"]),
                prior=(row["prior_q05"], row["prior_q95"]) if known else None,
                colour=MUTED if results.flag(row["model"]) else COLOURS[1],
            )
        )
    return IntervalChart(
        f"effect_{effect}",
        f"The estimated effect of {wording.quoted(effect)} on {found[0]['lever']}",
        rows,
        f"Relative change in {found[0]['lever']}",
        "; ".join(f"{row.label.text}: {row.value.text}" for row in rows),
        f"{wording.INTERVALS} Grey bars show what was assumed before seeing the data: a line as "
        "long as its bar means that the data added nothing.",
        ["effects.csv"],
        percent=True,
    )


def _counterfactual_chart(policy: Policy, effect: str) -> FanChart | None:
    results = policy.results
    rows = timed(where(policy.table("counterfactual.csv"), effect=effect, model=ENSEMBLE))
    fitted, without = where(rows, quantity="with"), where(rows, quantity="without")
    if not len(without):
        return None
    fans = [
        Fan("Without it", without.drop(columns=["q25", "q75"]), COLOURS[1], dashed=True),
        Fan("As fitted", fitted.drop(columns=["q25", "q75"])),
    ]
    points = observations(results.data, results.measure)
    panel = Panel(f"Without {effect}", fans, points, forecast_from=results.data["year"].max())
    return FanChart(
        f"counterfactual_{effect}",
        f"With and without {wording.quoted(effect)}",
        [panel],
        f"{wording.measure_name(results.measure)}, {PREVALENCE.lower()}",
        describe(panel),
        sources=["counterfactual.csv"],
    )


def effect_findings(policy: Policy) -> list[str]:
    results, table, sentences = policy.results, policy.table("effects.csv"), []
    for effect in table["effect"].unique() if len(table) else []:
        rows = [
            row
            for row in records(table, effect=effect)
            if row["model"] in results.converged and wording.known(row["q50"])
        ]
        if not rows:
            continue
        row = max(rows, key=lambda row: results.weights.get(row["model"], 0))
        size = wording.estimate(row, wording.relative)
        clear = sum(item["q05"] * item["q95"] > 0 and item["verdict"] != BY_PRIOR for item in rows)
        models = wording.plural(len(rows), "model")
        verdict = (
            f"The data show an effect of {wording.quoted(effect)} in {clear} of {models}."
            if clear
            else f"These data cannot tell whether {wording.quoted(effect)} had an effect."
        )
        sentences.append(
            f"{verdict} The {row['model']} model estimates its change in {row['lever']} at {size}, "
            f"{row['verdict']}."
        )
    return sentences
