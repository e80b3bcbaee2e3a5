"""What the Snakefile calls before any job starts."""

import gc
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from smokefit.config import merged, resolve_config, search_folders
from smokefit.errors import InputError
from smokefit.jobs.plan import Plan
from smokefit.storage import write_json
from smokefit.yaml_data import read_yaml

_held: list[FileLock] = []


def plan_or_exit(config_files: Sequence[str | Path], overrides: Mapping[str, Any]) -> Plan:
    """Later files, then ``--config`` values, override earlier ones key by key."""
    gc.freeze()  # or the collector would scan all that was imported, in the middle of the plan
    paths = [Path(file) for file in config_files]
    try:
        content: Any = {}
        for layer in [*map(read_yaml, paths), dict(overrides)]:
            content = merged(content, layer) if layer != {} else content
        return Plan(resolve_config(content, paths[-1], search_folders(paths[0])), paths[0])
    except InputError as error:
        _refuse(str(error))
        raise


def hold_results(plan: Plan) -> None:
    """Keep other runs out of the results folder, and record the config as it was resolved.

    The system frees this lock when a run is killed, which Snakemake's own lock does not do.
    """
    plan.results.mkdir(parents=True, exist_ok=True)
    lock = FileLock(plan.results / ".lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        _refuse(f"Another run is writing to {plan.results}. Wait for it, or set other `results`.")
    _held.append(lock)
    resolved = plan.config.model_dump(mode="json", by_alias=True, exclude_none=True)
    write_json(plan.results / "config.json", resolved)


def _refuse(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr, flush=True)
    # Snakemake would catch SystemExit, print a traceback and exit with 1.
    os._exit(2)
