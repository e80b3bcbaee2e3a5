"""The section on scenarios and the target."""

import math

from smokefit.prediction.policy.policy_file import LONG_RUN
from smokefit.prediction.policy.policy_settings import BASELINE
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
from smokefit.reporting.elements.colours import COLOURS
from smokefit.reporting.sections.explorer import explorer, strength_text
from smokefit.reporting.tables.policy_results import RECENT_TRENDS, Policy, Row, scenario_name


def scenario_section(policy: Policy) -> Section | None:
    if not policy.results.fitted or "policy" not in policy.results.stages:
        return None

    def change(name: str) -> float:
        row = policy.outcome(name, "prevalence_change")
        return row["q50"] if row and wording.known(row["q50"]) else math.inf

    own = policy.own_controls
    main = sorted((name for name in policy.scenarios if name not in own), key=change)
    if not main:
        main, own = own, []
    # A scenario that only some models can run starts from their forecast, not the ensemble's.
    shared = [name for name in main if policy.is_shared(name)]
    partial = [name for name in main if name not in shared]
    of_own = [_scenario_chart(policy, own, "own_controls"), _partial_table(policy, own)]
    blocks = [
        Text(
            "Each scenario is set against the forecast, in which recent trends continue. Those "
            "trends carry on past tightening of policy, so a scenario is what comes on top of "
            "that. A result marked “assumed” follows from an effect size that was put in; one "
            "marked “estimated” was learned from the data."
        ),
        _scenario_chart(policy, shared or partial, "scenarios"),
        _outcome_table(policy, shared),
        _partial_table(policy, partial),
        _policy_table(policy),
        explorer(policy),
        *_lever_tables(policy),
        Fold(Cell("Scenarios of each model's own controls"), of_own) if all(of_own) else None,
        _by_model(policy),
    ]
    return Section("scenarios", "Scenarios", [block for block in blocks if block])


def _label(policy: Policy, name: str, note: str = "") -> Cell:
    if name == BASELINE:
        return Cell(RECENT_TRENDS)
    only = "" if policy.is_shared(name) else f"Only in {policy.runners(name)}."
    return Cell(scenario_name(name), note=f"{note} {only}".strip())


def _scenario_chart(policy: Policy, names: list[str], file: str) -> IntervalChart | None:
    rows, end = [], None
    for name in names:
        if not (row := policy.outcome(name, "prevalence_change")):
            continue
        end, colour = row["year"], COLOURS[1 if row["basis"] == "estimated" else 0]
        value = Cell("no result", note=row["note"])
        if wording.known(row["q50"]):
            value = Cell(wording.estimate(row, wording.points), tag=row["basis"])
        label = _label(policy, name, policy.changes(name))
        ends = [100 * row[level] for level in ("q05", "q50", "q95")]
        rows.append(Interval(label, ends, value=value, colour=colour))
    if not rows:
        return None
    measure = wording.measure_name(policy.results.measure).lower()
    return IntervalChart(
        file,
        f"What each scenario does to {measure} in {wording.year(end)}",
        rows,
        "Difference from the forecast, in percentage points",
        "In points. " + "; ".join(f"{row.label.text}: {row.value.text}" for row in rows),
        f"{wording.INTERVALS} Each simulated future is run with and without the change, so a "
        "difference is known better than the forecast itself.",
        ["scenarios.csv"],
    )


def _outcome_table(policy: Policy, names: list[str]) -> Table | None:
    baseline = policy.outcome(BASELINE, "prevalence")
    if not baseline:
        return None
    end = wording.year(baseline["year"])
    columns: dict[str, tuple[str, wording.Format]] = {
        "prevalence": (f"Prevalence in {end}", wording.percent)
    }
    if policy.outcome(BASELINE, "smokers"):
        columns["smokers_averted"] = (f"Fewer smokers in {end}", wording.count)
        columns["smoker_years_averted"] = (f"Smoker-years averted by {end}", wording.count)
    rows = []
    for name in [BASELINE, *names]:
        if policy.outcome(name, "prevalence"):
            cells = [stacked(policy.outcome(name, key), show) for key, (_, show) in columns.items()]
            basis = policy.scenarios[name]["basis"] if name != BASELINE else ""
            label = _label(policy, name)
            label = Cell(label.text, label.note, tag=basis if basis == "estimated" else "")
            rows.append([label, *cells, *_target_cells(policy.target(name))])
    caption = f"Medians, with 90% intervals below. The target is {policy.target_text}."
    headers = ["Scenario", *(title for title, _ in columns.values())]
    headers += ["Chance of the target", "Year it is reached"]
    return Table("Outcomes", headers, rows, caption, ["scenarios.csv", "target.csv"])


def _partial_table(policy: Policy, names: list[str]) -> Table | None:
    """Changes alone, as each row has a baseline of its own."""
    changes = {name: policy.outcome(name, "prevalence_change") for name in names}
    rows = [
        [_label(policy, name), stacked(row, wording.points), _chance_cell(policy.target(name))]
        for name, row in changes.items()
        if row and wording.known(row["q50"])
    ]
    rows += [
        [Cell(scenario_name(name)), Cell(note=row["note"])]
        for name, row in changes.items()
        if row and not wording.known(row["q50"])
    ]
    if not rows:
        return None
    return Table(
        "Scenarios that only some models can run",
        ["Scenario", "Change in prevalence, points", "Chance of the target, in those models"],
        rows,
        "Each is set against the forecast of the models that can run it, not the ensemble's.",
        ["scenarios.csv", "target.csv"],
    )


def _chance_cell(row: Row | None) -> Cell:
    """From its own baseline to its chance with the change."""
    if not row:
        return Cell(wording.MISSING)
    # Results of the first release have no baseline.
    before, after = (
        wording.chance(row.get(key)) for key in ("baseline_probability", "probability")
    )
    return Cell(after if before == wording.MISSING else f"from {before} to {after}")


def stacked(row: Row | None, show: wording.Format) -> Cell:
    if not row or not wording.known(row["q50"]):
        return Cell(wording.MISSING)
    return Cell(show(row["q50"]), wording.span(row, show))


def _target_cells(row: Row | None) -> list[Cell]:
    if not row:
        return [Cell(wording.MISSING)] * 2
    middle, low, high = (row[f"year_reached{part}"] for part in ("", "_q05", "_q95"))
    span = f"{wording.year(low)} to {wording.year(high)}"
    if not wording.known(high):
        span = f"{wording.year(low)} at best; perhaps never" if wording.known(low) else ""
    reached = Cell(wording.year(middle) if wording.known(middle) else "not in the forecast", span)
    return [Cell(wording.chance(row["probability"])), reached]


def needed_change(policy: Policy, row: Row) -> str:
    lever = policy.grids["levers"][row["lever"]]
    if wording.known(row["least_strength"]):
        return strength_text(lever["directions"], row["least_strength"])
    return f"out of reach, even with {strength_text(lever['directions'], lever['strengths'][-1])}"


def _lever_tables(policy: Policy) -> list[Table]:
    levers, tables = policy.grids["levers"], []
    for shared, title in (
        (True, "What it would take to reach the target"),
        (False, "What it would take, with levers that only some models have"),
    ):
        rows = policy.least_strengths(shared)
        if all(row["least_strength"] == 0 for row in rows):
            break
        cells = [
            [
                Cell(levers[row["lever"]]["title"], levers[row["lever"]]["note"]),
                Cell(needed_change(policy, row)),
                _chance_cell(row),
            ]
            for row in rows
        ]
        caption = (
            f"The least change, from {wording.year(rows[0]['from_year'])} on, that gives at least "
            f"{rows[0]['required_probability']:.0%} probability of {policy.target_text}."
        )
        headers = ["Lever", "Least change needed", "Chance with that change"]
        tables.append(Table(title, headers, cells, caption, ["target.csv"]))
    return tables


def _policy_table(policy: Policy) -> Fold | None:
    named = {x["what"]: x for item in policy.scenarios.values() for x in item.get("policies", ())}
    rows = [
        [
            Cell(what, item["source"]),
            *(Cell(wording.percent(item[key])) for key in ("at_once", "long_run")),
            Cell(f"±{item['range']:.0%} of itself"),
        ]
        for what, item in named.items()
    ]
    if not rows:
        return None
    source = policy.grids["in_place_source"]
    caption = "Relative falls in prevalence. " + (
        f"What the place has already is taken from {source}."
        if source
        else "The place is taken to have none of these yet: list any under policies_in_place."
    )
    headers = ["Policy", "At once", f"After {LONG_RUN} years", "Range"]
    return Fold(Cell("The policies' effects and sources"), [Table("", headers, rows, caption)])


def _by_model(policy: Policy) -> Fold | None:
    results, tables = policy.results, []
    for name, scenario in policy.scenarios.items():
        rows: list[list[Cell]] = []
        for model in results.fitted:
            change = policy.outcome(name, "prevalence_change", model)
            if change and wording.known(change["q50"]):
                cells = [
                    stacked(change, wording.points),
                    stacked(policy.outcome(name, "R0_change", model), wording.signed),
                    _chance_cell(policy.target(name, model)),
                ]
                rows.append([results.cell(model), *cells])
            elif change and "only for" not in change["note"]:
                rows.append([results.cell(model), Cell(note=change["note"])])
        headers = ["Model", "Change in prevalence, points", "Change in R0", "Chance of the target"]
        about = f"{wording.sentence(scenario['description'])} Changes: {scenario['changes']}."
        tables.append(Table(f"{scenario_name(name)} ({scenario['basis']})", headers, rows, about))
    return Fold(Cell("Each scenario in each model"), tables) if tables else None
