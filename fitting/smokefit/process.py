"""Settings for a process that is ours alone: a command or a workflow job, never a notebook."""

import atexit
import gc
import os

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")


def tune_process() -> None:
    # Our matrices are tiny: threads only slow them, and take cores from other jobs.
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    # Imports make a million lasting objects, which the collector would scan again and again.
    gc.set_threshold(100_000, 2, 4)
    atexit.register(gc.freeze)
