"""A data set's report: its page, its figures, and the overview that the index reads."""

from typing import Any

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import Section, charts_in
from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.elements.rendering import write_page
from smokefit.reporting.elements.style import remove_figures
from smokefit.reporting.figures.chart_figures import save_chart
from smokefit.reporting.sections.age_section import age_section
from smokefit.reporting.sections.cautions import warning_section
from smokefit.reporting.sections.data_section import data_section, data_summary
from smokefit.reporting.sections.effect_section import effect_section
from smokefit.reporting.sections.explorer import lever_table
from smokefit.reporting.sections.findings import findings_section, misfit_section
from smokefit.reporting.sections.fit_details import diagnostics_section
from smokefit.reporting.sections.lives_section import lives_section
from smokefit.reporting.sections.methods import methods_section
from smokefit.reporting.sections.model_sections import (
    comparison_section,
    control_section,
    reproduction_section,
)
from smokefit.reporting.sections.scenario_section import scenario_section
from smokefit.reporting.sections.schedule_section import schedule_section
from smokefit.reporting.tables.lives import Lives
from smokefit.reporting.tables.policy_results import Policy
from smokefit.reporting.tables.results import OVERVIEW_VERSION, Results, has_reproduction
from smokefit.reporting.tables.trend import is_fall_assumed
from smokefit.storage import write_csv, write_json

MAIN_FIGURES = ("forecast", "R0", "scenarios", "deaths_averted")
"""Saved for every data set. The others are saved along with the diagnostics."""
OTHER_FIGURES = (
    "deaths",
    "smokers",
    "other_measures",
    "forecast_by_model",
    "effective_reproduction",
    "controls",
    "own_controls",
)
NAMED_FIGURES = ("effect", "counterfactual", "by_age")
"""There is one for each effect or model."""


def write_report(results: Results, plots: PlotSettings) -> None:
    """The page comes last, so that whatever it names exists."""
    folder, policy = results.folder, Policy(results)
    lives = Lives(policy)
    sections = _sections(lives, plots)
    figures = folder / "figures"
    named = [path.stem for kind in NAMED_FIGURES for path in figures.glob(f"{kind}_*.png")]
    remove_figures(figures, [*MAIN_FIGURES, *OTHER_FIGURES, *named])
    for chart in charts_in(sections):
        if chart.name in MAIN_FIGURES or "diagnostics" in results.stages:
            save_chart(chart, figures, plots)
    if policy.grids["levers"]:
        write_csv(folder / "levers.csv", lever_table(policy.grids))
    else:
        (folder / "levers.csv").unlink(missing_ok=True)
    write_json(folder / "overview.json", _overview(lives))
    kicker = "Smoking forecast" if results.fits_prevalence else "Model calibration"
    models = wording.plural(len(results.summaries), "model")
    subtitle = f"{models} fitted to {data_summary(results)}"
    write_page(folder / "report.html", results.title, sections, kicker, subtitle)


def _sections(lives: Lives, plots: PlotSettings) -> list[Section]:
    policy = lives.policy
    results, headline, backtest = policy.results, "", None
    if "backtest" in results.stages:
        # It imports the samplers, which reports without a back-test need not wait for.
        from smokefit.reporting.sections.past_skill import backtest_section

        headline, backtest = backtest_section(results, plots)
    sections = [
        misfit_section(results),
        findings_section(lives, headline),
        warning_section(policy),
        lives_section(lives),
        scenario_section(policy),
        effect_section(policy),
        age_section(results),
        reproduction_section(results),
        control_section(policy),
        schedule_section(results),
        comparison_section(results),
        backtest,
        data_section(results),
        diagnostics_section(results),
        methods_section(policy),
    ]
    return [section for section in sections if section]


def _overview(lives: Lives) -> dict[str, Any]:
    policy, results = lives.policy, lives.policy.results
    first, target = results.data.iloc[0], policy.target()
    keys = ("reduction", "base_year", "target_year", "probability")
    return {
        "format_version": OVERVIEW_VERSION,
        "title": results.title,
        "location": first.get("location", ""),
        "sex": first.get("sex", ""),
        "measure": results.measure if results.fits_prevalence else "",
        "latest": results.latest,
        "forecast": results.final,
        "target": target and {key: target[key] for key in keys},
        "deaths": lives.latest,
        "fall_assumed": is_fall_assumed(results),
        "modelled": "kind" in results.data and results.data["kind"].eq("modelled").any(),
        "headline_model": results.headline_model,
        "models": {
            name: {
                "converged": summary["converged"],
                "failed": "error" in summary,
                "R0": summary["R0"] if has_reproduction(summary) else None,
            }
            for name, summary in results.summaries.items()
        },
    }
