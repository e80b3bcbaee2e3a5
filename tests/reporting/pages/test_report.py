import re

import pandas as pd
import pytest

from smokefit.errors import InputError
from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import NOT_CONVERGED
from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.sections import fit_details
from smokefit.reporting.tables.policy_results import scenario_name
from smokefit.stages.diagnostics import diagnostics_stage

FAILURE = {"error": "no start could be solved", "converged": False, "R0": None, "long_run": None}


def one(table, **wanted):
    rows = table.loc[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)]
    assert len(rows) == 1
    return rows.iloc[0]


def test_findings_come_first_and_methods_last(finished):
    assert list(finished.page().sections) == [
        *("", "findings", "warnings", "lives", "scenarios", "effects", "R0", "controls", "models"),
        *("data", "diagnostics", "methods"),
    ]


def test_findings_quote_the_tables(finished):
    findings = finished.page().sections["findings"]
    final = one(finished.table("forecast.csv"), year=2040, measure="current")
    survey = one(finished.table("survey_forecast.csv"), year=2040, measure="current")
    target = one(finished.table("target.csv"), scenario="no_change", model="ensemble")
    assert f"{final.q50:.1%} by 2040" in findings
    assert f"between {final.q05:.1%} and {final.q95:.1%}" in findings
    assert f"{survey.q50:.1%} ({survey.q05:.1%} to {survey.q95:.1%})" in findings
    assert f"chance of reaching it is {target.probability:.0%}" in findings
    assert "fewer smokers. The size of its effect is assumed" in findings
    assert "cannot tell whether “tax rise” had an effect" in findings


def test_findings_lead_with_lives_and_rank_the_policies(finished):
    findings, deaths = finished.page().sections["findings"], finished.table("deaths.csv")
    latest = one(deaths, scenario="no_change", year=2020)
    assert findings.startswith(f"Findings Deaths from smoking in 2020 {wording.count(latest.q50)} ")
    averted = deaths.query("quantity == 'deaths_averted' and year == 2060")
    averted = averted[~averted["scenario"].str.contains("_controls|without_")]
    ranking = findings.partition("most first")[2]
    places = [
        ranking.index(f"{scenario_name(row.scenario)} ")
        for row in averted.sort_values("q50", ascending=False).itertuples()
    ]
    assert len(places) == 8 and places == sorted(places)
    assert "to have none of the policies yet" in findings
    assert f"Within {finished.title} 200,000 a year, the best package is “Price rise”" in findings
    assert "no change in policy" not in finished.page().text.lower()


def test_without_demography_the_findings_say_what_is_missing(folder):
    folder.update("deaths.json", counted=False, note="No demography is known.")
    page = folder.report("policy")
    assert "No demography is known." in page.sections["findings"]
    assert "Deaths" not in page.sections["findings"] + page.sections["lives"]
    assert "The number of smokers aged 15 and over" in page.sections["lives"]


def test_a_lever_of_some_models_is_set_against_their_own_chance(folder):
    target = folder.table("target.csv")
    own = (target["lever"] == "relapse") & (target["model"] == "ensemble")
    target.loc[own, ["baseline_probability", "probability"]] = 0.61, 0.76
    folder.write("target.csv", target)
    shared, _, partial = folder.report("policy").sections["scenarios"].partition("only some models")
    assert "from 61% to 76%" in partial and "Less relapse" not in shared


def test_a_scenario_with_no_result_says_so_in_its_saved_chart(folder):
    table = folder.table("scenarios.csv")
    table.loc[table["scenario"] == "smoke_free", ["q05", "q25", "q50", "q75", "q95"]] = None
    folder.write("scenarios.csv", table)
    folder.report("policy")
    assert (folder.path / "figures/scenarios.svg").read_text("utf-8").count("no result") == 1


def test_a_misfit_opens_the_report(folder):
    folder.update("media/summary.json", warnings=["It misses."], warning_kinds=["misfit"])
    page = folder.report()
    assert list(page.sections)[:3] == ["", "misfit", "findings"]
    assert "media: It misses." in page.sections["misfit"]


def test_each_model_keeps_its_own_r0_and_verdict(finished):
    page = finished.page()
    for model in finished.models:
        row = finished.json(f"{model}/summary.json")["R0"]
        text = f"{row['median']:.2f} ({row['q05']:.2f} to {row['q95']:.2f}) {row['verdict']}"
        assert text in page.sections["R0"]
    # People start on their own in `turnover`, so its R0 is no threshold and is not the headline.
    assert re.search(r"R0 in the media model [\d.]+ 90% interval .{12} \w+ set by", page.text)


def test_a_side_of_one_is_a_finding_only_if_the_prior_left_it_open(folder):
    row = folder.json("media/summary.json")["R0"]
    row |= {"q05": 0.4, "median": 0.6, "q95": 0.9, "prior_q05": 0.3, "prior_q95": 4.5}
    folder.update("media/summary.json", R0=row)
    findings = folder.report().sections["findings"]
    assert "media model it is very likely below 1" in findings
    # Its R0 is a share times mu / (mu + q), so it cannot reach 1.
    assert "it is below 1, as was assumed" in findings


@pytest.mark.parametrize(("yearly", "warned"), [(0.995, False), (0.986, False), (0.975, True)])
def test_a_fall_that_the_data_do_not_show_is_called_assumed(folder, yearly, warned):
    # The surveys go from 25% to 20.9% in 20 years, which is 0.9% a year.
    forecast = folder.table("forecast.csv")
    forecast["q50"] = 0.21 * yearly ** (forecast["year"] - 2020)
    folder.write("forecast.csv", forecast)
    sentence = "assumed, not seen: the data fall only by 0.9% of their level a year"
    page = folder.report()
    assert (sentence in page.sections["warnings"]) == warned
    assert page.sections["findings"].count("fall mostly assumed") == warned
    assert folder.json("overview.json")["fall_assumed"] == warned


def test_dying_out_is_shown_apart_from_r0_below_one(folder):
    summary = folder.json("media/summary.json")
    summary["R0"]["probability_below_one"] = 0.93
    summary["long_run"]["probability_dies_out"] = 0.12
    folder.update("media/summary.json", **summary)
    assert "media 93% 12% " in folder.report().sections["R0"]


def test_the_page_is_small_and_whatever_it_links_exists(finished):
    page = finished.page()
    assert (finished.path / "report.html").stat().st_size < 8_000_000
    links = [attributes["href"] for tag, attributes in page.elements if tag == "a"]
    assert {"forecast.csv", "levers.csv", "media/profiles.csv"} <= set(links)
    for link in links:
        assert link[1:] in page.sections if link[0] == "#" else (finished.path / link).exists()
    pictures = [attributes for tag, attributes in page.elements if tag == "img"]
    assert len(pictures) == 2 * len(fit_details.FIGURES)
    assert all(item["alt"] and item["src"].startswith("data:image/png") for item in pictures)


def test_figures_are_saved_in_both_formats_and_old_ones_go(folder):
    names = {path.stem for path in (folder.path / "figures").glob("*.svg")}
    assert {"forecast", "forecast_by_model", "R0", "controls", "effect_tax_rise"} <= names
    folder.report(format="pdf")
    left = {path.name for path in (folder.path / "figures").iterdir()}
    assert left == {"forecast.png", "forecast.pdf", "R0.png", "R0.pdf"}


def test_files_of_stages_that_were_not_run_are_ignored(folder):
    page = folder.report()
    assert not {"scenarios", "effects", "backtest"} & page.sections.keys()
    assert not any(tag == "img" for tag, _ in page.elements)
    assert folder.json("overview.json")["target"] is None


def test_pictures_beyond_the_budget_are_named_instead(folder, monkeypatch):
    monkeypatch.setattr(fit_details, "PICTURE_BUDGET", 100_000)
    page = folder.report("diagnostics")
    assert 0 < sum(len(item["src"]) for tag, item in page.elements if tag == "img") <= 100_000
    assert "media/figures/rank.png is not shown" in page.text


def test_shared_warnings_and_dropped_rows_are_said_once(folder):
    folder.update("data.json", warnings=["Mind the data."], dropped=[{"rows": 3, "reason": "why"}])
    folder.update("media/summary.json", warnings=["Both.", "Mind the data.", "Mine."])
    folder.update("turnover/summary.json", warnings=["Both.", "Mind the data."])
    page = folder.report()
    assert "Every model: Both. media: Mine. Mind the data." in page.sections["warnings"]
    assert page.text.count("Both.") == page.text.count("Mind the data.") == 1
    assert "What was dropped Values Why 3 why" in page.sections["data"]


def test_an_unconverged_fit_is_marked_wherever_its_numbers_appear(folder):
    folder.update("media/summary.json", converged=False)
    comparison = folder.table("comparison.csv")
    folder.write("comparison.csv", comparison.assign(converged=[False, True], weight=[0.0, 1.0]))
    page = folder.report("policy")
    assert "leaves out media (not converged)" in page.sections["warnings"]
    assert "R0 in the turnover model" in page.sections["findings"]
    assert "media model" not in page.sections["findings"]
    for section in ("scenarios", "effects", "R0", "controls", "models", "diagnostics"):
        mentions = re.findall(
            r"\bmedia(?:: \w+ \S+%)? (?!campaign|model)(.{15})", page.sections[section]
        )
        assert mentions and all(NOT_CONVERGED in after for after in mentions), section
    assert f"media ({NOT_CONVERGED})" in (folder.path / "figures/R0.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "opening"),
    [({"converged": False}, "No fit converged"), (FAILURE, "No fit could be made")],
)
def test_without_a_usable_fit_there_is_still_a_report(folder, analysis, change, opening):
    for model in folder.models:
        folder.update(f"{model}/summary.json", **change)
    if "error" in change:
        for stage in ("forecast", "policy"):
            step = analysis.step(stage)
            step._replace(arguments=step.arguments | {"folder": folder.path}).run()
    else:
        folder.write("forecast.csv", folder.table("forecast.csv").head(0))
        folder.write(
            "comparison.csv", folder.table("comparison.csv").assign(converged=False, weight=0)
        )
        for name in ("scenarios.csv", "target.csv", "counterfactual.csv"):
            folder.write(name, folder.table(name).query("model != 'ensemble'"))
        folder.update("levers.json", levers={})
    page = folder.report("policy")
    assert page.sections["findings"].startswith(f"Findings {opening}, so there is no forecast.")
    assert sum(tag == "circle" for tag, _ in page.elements) >= 6
    assert folder.json("overview.json")["forecast"] is None


def test_a_failed_model_is_shown_without_its_earlier_figures(folder):
    folder.update("media/summary.json", **FAILURE)
    diagnostics_stage(folder.path, "media", PlotSettings())
    assert folder.json("media/diagnostics.json")["figures"] == []
    assert not list((folder.path / "media/figures").iterdir())
    page = folder.report()
    assert "media failed no start could be solved" in page.sections["diagnostics"]
    assert "media " not in page.sections["R0"]


@pytest.mark.parametrize(
    ("measure", "name"), [("daily", "Daily smoking"), ("tobacco_use", "Tobacco use")]
)
def test_the_leading_measure_is_named_and_r0_may_be_missing(folder, measure, name):
    for path in folder.path.rglob("*forecast.csv"):
        table = folder.table(path).query("measure == 'current'")
        folder.write(path, table.assign(measure=measure))
    table = folder.json("data.json")["table"]
    folder.update("data.json", table=table | {"measure": [measure] * 6, "kind": ["modelled"] * 6})
    for model in folder.models:
        folder.update(f"{model}/summary.json", R0=None)
    page = folder.report()
    assert f"{name} stood at" in page.sections["findings"]
    assert "Current smoking" not in page.text and "R0" not in page.sections["findings"]
    assert "modelled estimates, not surveys" in page.sections["warnings"]


def test_a_later_format_is_refused(folder):
    folder.update("levers.json", format_version=99)
    with pytest.raises(InputError, match="Upgrade"):
        folder.report("policy")


def test_data_that_are_not_prevalence(new_analysis):
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    table = pd.DataFrame({"time": range(1, 15), "measure": "in_bed", "value": in_bed})
    made, folder = new_analysis(table, {"models": ["influenza"]}, plots={"diagnostics": False})
    made.run()
    page = folder.page()
    assert list(page.sections) == ["", "findings", "R0", "data", "diagnostics", "methods"]
    # The reference posterior mean is 1.735 (Grinsztajn et al., doi:10.1002/sim.9164).
    assert "beta 1.7" in page.sections["findings"]
    assert "time (day)" in page.text and "smoking" not in page.text.lower()


def test_the_back_test_is_shown_with_its_figures(folder):
    scores = pd.DataFrame({"model": "ensemble", "horizon": ["all", "4"], "targets": 7})
    scores = scores.assign(locations=1, crps=0.0123, wis=0.01, absolute_error=0.02, bias=0.0)
    scores = scores.assign(coverage_50=0.5, coverage_90=0.86, crps_ratio=0.77)
    folder.write("backtest/scores.csv", scores.assign(ratio_q05=None, ratio_q95=None))
    forecasts = pd.DataFrame({"quantile_level": [0.05, 0.5, 0.95], "predicted": [0.2, 0.22, 0.24]})
    labels = {"location": "", "sex": "both", "measure": "current", "model": "ensemble"}
    forecasts = forecasts.assign(**labels, origin=2012, year=2016, observed=0.214)
    folder.write("backtest/forecasts.csv", forecasts)
    page = folder.report("backtest", dpi=50)
    assert "0.77" in page.sections["findings"] and "86%" in page.sections["findings"]
    assert "ensemble 7 1.23 0.77" in page.sections["backtest"]
    assert (folder.path / "backtest/figures/calibration.svg").exists()
