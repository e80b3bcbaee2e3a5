"""``smokefit fit``: one data set, with no config."""

from pathlib import Path
from typing import Any

import click

from smokefit.cli.selection import echo_account, read_options, selection_options


@click.command("fit")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@selection_options
@click.option(
    "--model", "models", metavar="A,B", multiple=True, help="Names or paths; by default all six."
)
@click.option("--turnover", type=float, help="People turning 15 each year, over all adults.")
@click.option("--until", type=float, metavar="YEAR", help="Leave out later data.")
@click.option("--forecast-to", type=float, metavar="YEAR", help="The last year; by default 2040.")
@click.option("--seed", type=int, help="Seeds all random numbers; by default 1.")
@click.option(
    "--settings",
    "settings_file",
    type=Path,
    metavar="FILE",
    help="Priors, scenarios and so on, as in a config.",
)
@click.option("--no-figures", is_flag=True, help="Skip each fit's diagnostic figures and profiles.")
@click.option("--cores", type=click.IntRange(min=1), help="Processes to use; by default up to 4.")
@click.option("--out", type=Path, metavar="DIR", required=True, help="The folder to write to.")
def command(
    files: tuple[str, ...],
    models: tuple[str, ...],
    turnover: float | None,
    until: float | None,
    forecast_to: float | None,
    seed: int | None,
    settings_file: Path | None,
    no_figures: bool,
    cores: int | None,
    out: Path,
    **selection: Any,
) -> None:
    """Fit models to one data set, and write forecasts and a report."""
    from smokefit.config import Dataset, Settings
    from smokefit.errors import ComputationError
    from smokefit.stages.analysis import Analysis, load_models, observables_of
    from smokefit.stages.data import for_fitting, read_parts
    from smokefit.stages.folder import load_summary
    from smokefit.workers import available_cores, show_progress_messages
    from smokefit.yaml_data import read_yaml

    show_progress_messages()
    settings = (
        Settings.parse(read_yaml(settings_file), settings_file) if settings_file else Settings()
    )
    content = settings.model_dump(by_alias=True, exclude_unset=True)
    if models:
        content["models"] = [name.strip() for listed in models for name in listed.split(",")]
    if seed is not None:
        content["seed"] = seed
    if forecast_to is not None:
        content.setdefault("forecast", {})["to"] = forecast_to
    if no_figures:
        content.setdefault("plots", {})["diagnostics"] = False
    settings = Settings.parse(content, "the command line")
    options = read_options(selection).model_dump(exclude_unset=True)
    dataset = Dataset.parse(
        options | {"files": list(files), "turnover": turnover, "until": until}, "the command line"
    )
    observables = observables_of(next(iter(load_models(settings.models).values())))
    reading = for_fitting(read_parts(dataset.parts(), observables), until)
    echo_account(reading)
    analysis = Analysis(out, reading, dataset, settings)
    analysis.run(cores or min(available_cores(), 4))
    summaries = [load_summary(out, name) for name in analysis.models]
    for summary in summaries:
        click.echo(_line(summary))
    click.echo(f"Report: {out / 'report.html'}")
    if all("error" in summary for summary in summaries):
        raise ComputationError("No model could be fitted. The report gives the causes.")


def _line(summary: dict[str, Any]) -> str:
    if "error" in summary:
        return f"{summary['model']}: FAILED. {summary['error']}"
    state = "converged" if summary["converged"] else "NOT CONVERGED"
    number = summary["R0"]
    if not number or number["median"] is None:
        return f"{summary['model']}: {state}"
    return (
        f"{summary['model']}: R0 {number['median']:.2f} (90% interval {number['q05']:.2f} to "
        f"{number['q95']:.2f}), {number['verdict']}; {state}"
    )
