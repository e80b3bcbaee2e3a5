"""``smokefit fit``: one data set, with no config."""

import gc
from pathlib import Path
from typing import Any

import click

from smokefit.cli.fitting_options import chosen_cores, configure, fitting_options, those_given
from smokefit.cli.reading_options import echo_account, selection_options


@click.command("fit")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@selection_options
@fitting_options
@click.option("--until", type=float, metavar="YEAR", help="Leave out later data.")
@click.option(
    "--demography", metavar="COUNTRY|FILE", help="Whose ages and death rates a state or town takes."
)
@click.option("--population", type=float, help="The number of adults in the data's last year.")
@click.option("--forecast-to", type=float, metavar="YEAR", help="The last year; by default 2040.")
@click.option("--no-figures", is_flag=True, help="Skip each fit's diagnostic figures and profiles.")
def command(
    until: float | None, forecast_to: float | None, no_figures: bool, out: Path, **given: Any
) -> None:
    """Fit models to one data set, and write forecasts and a report."""
    from smokefit.errors import ComputationError
    from smokefit.jobs.analysis import Analysis
    from smokefit.jobs.closing import fit_lines
    from smokefit.jobs.model_choice import load_models, observables_of
    from smokefit.stages.data import for_fitting, read_parts
    from smokefit.stages.folder import load_summary
    from smokefit.workers import show_progress_messages

    gc.freeze()  # or the collector would scan all that was imported
    show_progress_messages()
    sections: dict[str, dict[str, Any]] = {
        "forecast": {"to": forecast_to},
        "plots": {"diagnostics": False if no_figures else None},
    }
    own = those_given({name: given[name] for name in ("demography", "population")})
    dataset, settings = configure(given, {"until": until} | own, sections)
    observables = observables_of(next(iter(load_models(settings.models).values())))
    reading = for_fitting(read_parts(dataset.parts(), observables), until)
    echo_account(reading)
    analysis = Analysis(out, reading, dataset, settings)
    if analysis.census:
        click.echo(f"Note: {analysis.census.note}", err=True)
    analysis.run(chosen_cores(given))
    click.echo("\n".join(fit_lines(out, list(analysis.models))))
    if all("error" in load_summary(out, name) for name in analysis.models):
        raise ComputationError("No model could be fitted. The report gives the causes.")
