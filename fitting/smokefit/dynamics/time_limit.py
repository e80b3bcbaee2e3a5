"""A limit on symbolic work, whose cost cannot be told from the size of a model file."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

SECONDS = 5.0
"""Of processor time, so that a busy machine gets the same answers as an idle one."""


class TooMuchWorkError(Exception):
    """A piece of algebra ran out of processor time."""


class _Interrupt(BaseException):
    """Not an Exception, which SymPy would catch in places."""


def within_limit(work: Callable[[], Result], seconds: float | None = None) -> Result:
    """Run ``work``, or raise TooMuchWorkError. Unlike a signal, this works in any thread."""
    deadline = time.process_time() + (SECONDS if seconds is None else seconds)
    worker, finished, lock = threading.get_ident(), threading.Event(), threading.Lock()
    running = True

    def watch() -> None:
        while not finished.wait(0.1):
            with lock:
                if running and time.process_time() > deadline:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(worker), ctypes.py_object(_Interrupt)
                    )
                    return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        try:
            return work()
        finally:
            with lock:
                running = False
            finished.set()
            watcher.join()
    except _Interrupt:
        raise TooMuchWorkError from None
