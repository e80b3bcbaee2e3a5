"""Speed beside the first release and the peers, and scaling, as ratios measured in one run.

    pip install --only-binary heyoka '.[peers]'
    python benchmarks/speed [release] [solver] [sampler] [scale]

Run it in a clone, on an idle Linux machine. The solver and the sampler are pinned to one core.
The twelve places are WHO's if SMOKEFIT_PUBLIC_DATA names the folder of downloads, or else made up.
"""

import importlib
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from smokefit.process import THREAD_VARIABLES

PARTS = {"release": "first_release", "solver": "solving", "sampler": "sampling", "scale": "scaling"}


def main() -> None:
    chosen = sys.argv[1:] or list(PARTS)
    if set(chosen) - PARTS.keys():
        sys.exit(__doc__)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    # Or imports would compile their source every time, where the installer has not done so.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[:1])
    rows = []
    for part in chosen:
        measure = importlib.import_module(PARTS[part]).measure
        arguments = [cores] if part in ("release", "scale") else []
        # A command inherits the peak memory of its parent, which the peers would have raised.
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            rows += fresh.submit(measure, *arguments).result()
    print("\n| measure | ratio | target | met |\n|---|---|---|---|")
    for name, ratio, target, at_most in rows:
        shown = f"{ratio:,.0f}" if ratio >= 20 else f"{ratio:.2f}"
        goal = met = ""
        if target is not None:
            goal = f"{'<=' if at_most else '>='} {target:g}"
            met = "yes" if (ratio <= target if at_most else ratio >= target) else "NO"
        print(f"| {name} | {shown} | {goal} | {met} |")


main()
