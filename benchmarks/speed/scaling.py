"""Time and memory of whole commands, with more observations, more data sets and more cores."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from timing import Row

PLACES = 20
MODELS = ["occasional", "turnover"]


def measure(cores: list[int]) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fit(folder / "compile", 3, cores)
        few, many = (fit(folder / f"points-{points}", points, cores[:1]) for points in (30, 300))
        small = workflow(folder / "small", PLACES // 10, cores[:1])
        large = workflow(folder / "large", PLACES, cores[:1])
        both = workflow(folder / "both", PLACES, cores[:2])
    return [
        Row(f"Two cores against one, on {PLACES} data sets", large[0] / both[0], 1.7),
        Row("Time at ten times the observations", many[0] / few[0], 11, at_most=True),
        Row("Memory at ten times the observations", many[1] / few[1], 11, at_most=True),
        Row("Time at ten times the data sets", large[0] / small[0], 11, at_most=True),
    ]


def write_surveys(folder: Path, places: int, points: int) -> None:
    random, years = np.random.default_rng(1), np.linspace(1990, 2019, points)
    tables = []
    for place in range(places):
        level, slope = random.uniform(-2, -0.5), random.uniform(-0.03, 0)
        logits = level + slope * (years - 1990) + random.normal(0, 0.04, points)
        columns = {"year": years, "value": np.round(1 / (1 + np.exp(-logits)), 4), "n": 10_000}
        tables.append(pd.DataFrame({"location": f"Place {place}"} | columns))
    folder.mkdir()
    pd.concat(tables).to_csv(folder / "surveys.csv", index=False)


def fit(folder: Path, points: int, cores: list[int]) -> tuple[float, float]:
    write_surveys(folder, 1, points)
    return run(
        folder, f"fit surveys.csv --model {','.join(MODELS)} --no-figures --out results", cores
    )


def workflow(folder: Path, places: int, cores: list[int]) -> tuple[float, float]:
    write_surveys(folder, places, 8)
    datasets = {"places": {"file": "surveys.csv", "location": "all", "turnover": 0.02}}
    config = {"models": MODELS, "datasets": datasets}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return run(folder, f"run config.yaml --cores {len(cores)}", cores)


def run(folder: Path, arguments: str, cores: list[int]) -> tuple[float, float]:
    """Seconds, and the largest process's peak memory in MB."""
    began = time.perf_counter()
    with (folder / "log.txt").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "smokefit", *arguments.split()],
            cwd=folder,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, (folder / "log.txt").read_text()
    seconds, memory = time.perf_counter() - began, usage.ru_maxrss / 1024
    print(f"{folder.name}: {seconds:.1f} s and {memory:.0f} MB on {len(cores)} core(s)")
    return seconds, memory
