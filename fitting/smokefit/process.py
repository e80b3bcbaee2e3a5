"""Settings for a process that is ours alone: a command or a workflow job, never a notebook."""

import atexit
import ctypes
import gc
import os
import sys

THREAD_VARIABLES = tuple(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL"))
_TRIMMED_FROM, _MAPPED_FROM = -1, -3  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD


def tune_process() -> None:
    # Our matrices are tiny: threads only slow them, and take cores from other jobs.
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    # Imports make a million lasting objects, which the collector would scan again and again.
    gc.set_threshold(100_000, 5, 20)
    atexit.register(gc.freeze)
    _keep_freed_memory()


def _keep_freed_memory() -> None:
    """glibc would hand each large array's pages back to the system, and fault them in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MAPPED_FROM, 32 * 2**20)
        mallopt(_TRIMMED_FROM, 128 * 2**20)
