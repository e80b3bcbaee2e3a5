"""Time and memory of whole commands, with more observations, more data sets and more cores."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from commands import Command, in_turns
from timing import Row

PLACES = 20
MODELS = ["occasional", "turnover"]


def measure(cores: list[int]) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        in_turns({workflow(folder / "fill-caches", 2, cores): 60})
        few, many = (fit(folder / f"points-{points}", points, cores[:1]) for points in (300, 3000))
        in_turns({few: 0.5, many: 1.5})
        small = workflow(folder / "small", PLACES // 10, cores[:1])
        large = workflow(folder / "large", PLACES, cores[:1])
        both = workflow(folder / "both", PLACES, cores[:2])
        in_turns({small: 0.4, large: 2.0, both: 1.1})
    print(f"Memory at 300 and 3,000 observations: {few.megabytes:.0f} and {many.megabytes:.0f} MB")
    return [
        Row(f"Two cores against one, on {PLACES} data sets", large.seconds / both.seconds, 1.7),
        Row("Time at 3,000 observations, against 300", many.seconds / few.seconds, 11, True),
        Row("Memory at 3,000 observations, against 300", many.megabytes / few.megabytes, 11, True),
        Row("Time at ten times the data sets", large.seconds / small.seconds, 11, True),
    ]


def write_surveys(folder: Path, places: list[str], points: int) -> None:
    random, years = np.random.default_rng(1), np.linspace(1990, 2019, points)
    tables = []
    for place in places:
        level, slope = random.uniform(-2, -0.5), random.uniform(-0.03, 0)
        logits = level + slope * (years - 1990) + random.normal(0, 0.04, points)
        columns = {"year": years, "value": np.round(1 / (1 + np.exp(-logits)), 4), "n": 10_000}
        tables.append(pd.DataFrame({"location": place} | columns))
    folder.mkdir()
    pd.concat(tables).to_csv(folder / "surveys.csv", index=False)


def fit(folder: Path, points: int, cores: list[int]) -> Command:
    write_surveys(folder, ["Town"], points)
    return Command(
        folder, f"fit surveys.csv --model {','.join(MODELS)} --no-figures --out results", cores
    )


def workflow(folder: Path, places: int, cores: list[int]) -> Command:
    write_surveys(folder, [f"Place {number}" for number in range(places)], 8)
    datasets = {"places": {"file": "surveys.csv", "location": "all", "turnover": 0.02}}
    config = {"models": MODELS, "datasets": datasets}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return Command(folder, f"run config.yaml --cores {len(cores)}", cores)
