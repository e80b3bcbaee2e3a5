"""Settings for a process that is ours alone: a command or a workflow job, never a notebook."""

import atexit
import gc
import os

THREAD_VARIABLES = tuple(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA"))


def tune_process() -> None:
    # Our matrices are tiny: threads only slow them, and take cores from other jobs.
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    # Imports make a million lasting objects, which the collector would scan again and again.
    gc.set_threshold(100_000, 2, 4)
    atexit.register(gc.freeze)
