"""``smokefit backtest``: forecast from past years, and score against the surveys that followed."""

from pathlib import Path
from typing import Any

import click

from smokefit.cli.selection import echo_account, read_options, selection_options


@click.command("backtest")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@selection_options
@click.option(
    "--origins",
    metavar="YEARS",
    multiple=True,
    help="The last year that each forecast may see; by default 2000,2005,2010.",
)
@click.option("--window", type=int, help="Years of data up to each origin; by default 25.")
@click.option("--horizon", type=int, help="Years ahead that are scored; by default 10.")
@click.option(
    "--model", "models", metavar="A,B", multiple=True, help="Names or paths; by default all six."
)
@click.option("--turnover", type=float, help="People turning 15 each year, over all adults.")
@click.option("--seed", type=int, help="Seeds all random numbers; by default 1.")
@click.option(
    "--settings",
    "settings_file",
    type=Path,
    metavar="FILE",
    help="Priors and so on, as in a config.",
)
@click.option("--cores", type=click.IntRange(min=1), help="Processes to use; by default up to 4.")
@click.option("--out", type=Path, metavar="DIR", required=True, help="The folder to write to.")
def command(
    files: tuple[str, ...],
    origins: tuple[str, ...],
    window: int | None,
    horizon: int | None,
    models: tuple[str, ...],
    turnover: float | None,
    seed: int | None,
    settings_file: Path | None,
    cores: int | None,
    out: Path,
    **selection: Any,
) -> None:
    """Score forecasts from past years against the surveys that followed.

    Every location in the file is tested unless --location picks some. Both sexes together are
    tested where the file has them, unless --sex says otherwise.
    """
    from smokefit.config import Dataset, Settings
    from smokefit.errors import ComputationError
    from smokefit.reporting.backtest_tables import overall_table
    from smokefit.stages.analysis import Analysis
    from smokefit.stages.backtesting import backtest_analysis, totals_first
    from smokefit.stages.data import read_parts
    from smokefit.workers import available_cores, show_progress_messages
    from smokefit.yaml_data import read_yaml

    show_progress_messages()
    settings = (
        Settings.parse(read_yaml(settings_file), settings_file) if settings_file else Settings()
    )
    content = settings.model_dump(by_alias=True, exclude_unset=True)
    content |= _given(models=_listed(models), seed=seed)
    chosen = read_options(selection).model_dump(exclude_unset=True)
    chosen["backtest"] = _given(origins=_listed(origins), window=window, horizon=horizon)
    dataset = Dataset.parse(
        chosen | {"files": list(files), "turnover": turnover}, "the command line"
    )
    settings = Settings.parse(content, "the command line")
    reading = read_parts(dataset.parts(), None)
    reading = reading if "sex" in chosen else totals_first(reading)
    echo_account(reading)
    analysis = Analysis(out, reading, dataset, settings)
    result = backtest_analysis(analysis, cores or min(available_cores(), 4))
    click.echo(overall_table(result.scores).to_string(index=False))
    click.echo(f"Scores are in percentage points. Report: {out / 'report.html'}")
    if not result.fits["weight"].any():
        raise ComputationError("No model could be fitted. The report gives the causes.")


def _listed(texts: tuple[str, ...]) -> list[str] | None:
    return [word.strip() for text in texts for word in text.split(",")] or None


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
