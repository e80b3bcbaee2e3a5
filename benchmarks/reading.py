"""Does a file ten times as large take ten times the time and memory to read, and no more?

    python benchmarks/reading.py [--megabytes 3.5] [--repeats 3]

The default is the size of the largest publisher's file that the reader was built against. Each
layout is written with invented places at that size and at ten times that size, and read whole.
"""

import argparse
import json
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from smokefit.surveys.reading import read_observations

YEARS = range(1990, 2020)
SEXES = ("BTSX", "MLE", "FMLE")


def estimates(places: int) -> Iterator[tuple[str, str, int, float, float, float]]:
    generator = random.Random(1)
    for place in range(places):
        for sex in SEXES:
            for year in YEARS:
                value = generator.randint(50, 500)
                yield f"Place {place}", sex, year, value / 10, (value - 20) / 10, (value + 20) / 10


def odata_json(places: int) -> str:
    keys = ("SpatialDim", "Dim1", "TimeDim", "NumericValue", "Low", "High")
    fixed = {"IndicatorCode": "M_Est_smk_curr", "SpatialDimType": "COUNTRY", "Dim1Type": "SEX"}
    rows = [fixed | dict(zip(keys, row, strict=True)) for row in estimates(places)]
    return json.dumps({"value": rows}, indent=2)


def long_csv(places: int) -> str:
    row = "M_Est_smk_curr,PUBLISHED,{0},{1},{2},{3} [{4}-{5}],{3},{4},{5}\n"
    header = "GHO,PUBLISHSTATE,COUNTRY,SEX,YEAR,Display Value,Numeric,Low,High\n"
    return header + "".join(row.format(*estimate) for estimate in estimates(places))


def wide_csv(places: int) -> str:
    rows: dict[str, list[str]] = {"Country,Sex,Indicator": [str(year) for year in YEARS]}
    for place, sex, _, value, low, high in estimates(places):
        cells = rows.setdefault(f"{place},{sex},Smoking prevalence (%)", [])
        cells.append(f"{value} [{low}-{high}]")
    return "".join(f"{labels},{','.join(cells)}\n" for labels, cells in rows.items())


def peak_megabytes() -> float:
    # On Linux, getrusage would also count the peak of the process that started this one.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def cost(warm_up: Path, path: Path) -> tuple[float, float, int]:
    """CPU seconds, added peak memory and rows, leaving out what imports cost."""
    read_observations(warm_up)
    memory, start = peak_megabytes(), time.process_time()
    rows = len(read_observations(path).table)
    return time.process_time() - start, peak_megabytes() - memory, rows


def compare(write: Callable[[int], str], folder: Path, megabytes: float, repeats: int) -> str:
    warm_up, path = folder / "warm_up", folder / "data"
    warm_up.write_text(write(2))
    places = max(2, round(megabytes * 2e6 / warm_up.stat().st_size))
    costs = []
    for factor in (1, 10):
        path.write_text(write(places * factor))
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
            costs.append(min(fresh.submit(cost, warm_up, path).result() for _ in range(repeats)))
    (seconds, memory, rows), (more_seconds, more_memory, more_rows) = costs
    return (
        f"| {write.__name__} | {rows:,} / {more_rows:,} | {seconds:.2f} / {more_seconds:.2f} "
        f"| {more_seconds / seconds:.1f} | {memory:.0f} / {more_memory:.0f} "
        f"| {more_memory / max(memory, 1):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=float, default=3.5, help="size of the smaller file")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest read is reported")
    arguments = parser.parse_args()
    print("| layout | rows | CPU seconds | time ratio | added MB | memory ratio |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for write in (odata_json, long_csv, wide_csv):
            print(compare(write, Path(folder), arguments.megabytes, arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
