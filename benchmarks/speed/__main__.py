"""Speed beside the peers, and scaling, as ratios measured in one run.

    pip install --only-binary heyoka '.[peers]'
    python benchmarks/speed [solver] [sampler] [scale] [start]

Run it on an idle Linux machine. The solver and the sampler are pinned to one core.
"""

import importlib
import os
import sys

from smokefit.process import THREAD_VARIABLES

PARTS = {"solver": "solving", "sampler": "sampling", "scale": "scaling", "start": "starting"}


def main() -> None:
    chosen = sys.argv[1:] or list(PARTS)
    if set(chosen) - PARTS.keys():
        sys.exit(__doc__)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[:1])
    rows = []
    for part in chosen:
        module = importlib.import_module(PARTS[part])
        rows += module.measure(cores) if part in ("scale", "start") else module.measure()
    print("\n| measure | ratio | target | met |\n|---|---|---|---|")
    for name, ratio, target, at_most in rows:
        shown = f"{ratio:,.0f}" if ratio >= 20 else f"{ratio:.2f}"
        goal = met = ""
        if target is not None:
            goal = f"{'<=' if at_most else '>='} {target:g}"
            met = "yes" if (ratio <= target if at_most else ratio >= target) else "NO"
        print(f"| {name} | {shown} | {goal} | {met} |")


main()
