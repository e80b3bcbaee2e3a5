"""``smokefit run``: the Snakemake workflow, from anywhere."""

from pathlib import Path

import click

from smokefit.resources import bundled


@click.command("run", context_settings={"ignore_unknown_options": True})
@click.argument("config", type=Path)
@click.option("--cores", type=click.IntRange(min=1), help="Jobs at once; by default, every core.")
@click.argument("extra", metavar="[SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def command(config: Path, cores: int | None, extra: tuple[str, ...]) -> None:
    """Run the whole workflow from a CONFIG file."""
    from smokefit.jobs.forking import prepare_fork_server

    prepare_fork_server()

    from snakemake.cli import main

    from smokefit.config import load_config
    from smokefit.workers import available_cores

    load_config(config)  # its faults get our own messages, not those of Snakemake's YAML reader
    profile = bundled("workflow", "profiles", "default")
    arguments = [f"--workflow-profile={profile}", *extra, "--snakefile", str(bundled("Snakefile"))]
    arguments += ["--configfile", str(config.resolve()), "--cores", str(cores or available_cores())]
    main(arguments)
