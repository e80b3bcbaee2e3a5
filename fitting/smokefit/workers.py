"""A pool of worker processes that never outlive the run that started them."""

import logging
import multiprocessing
import multiprocessing.connection
import os
import sys
import threading
from concurrent.futures import ProcessPoolExecutor


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_pool(cores: int) -> ProcessPoolExecutor:
    # Forking spares each worker seconds of imports, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    level = logging.getLogger("smokefit").level
    return ProcessPoolExecutor(cores, context, _start_worker, (level,))


def show_progress_messages(level: int = logging.INFO) -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("smokefit").setLevel(level)


def _start_worker(level: int) -> None:
    show_progress_messages(level)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """An orphan would keep its folder's lock, and so block the run that resumes."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    multiprocessing.connection.wait([parent.sentinel])
    os._exit(1)
