"""A process that imports the libraries once, and gives each local job of a run to a fork of itself.

Imports would otherwise be most of a job. A fork that has finished takes another job, so that it
need not work out a model's algebra again. Results do not depend on which fork made them.
"""

import atexit
import gc
import os
import select
import signal
import socket
import subprocess
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import NoReturn

from smokefit.jobs.handover import ADDRESS_VARIABLE, OFF, address, is_own_user
from smokefit.jobs.serving import take_jobs
from smokefit.jobs.steps import preload, read_ahead
from smokefit.process import THREAD_VARIABLES, tune_process


def start_fork_server() -> None:
    """For the jobs that this process starts. The server ends when this process does."""
    if name := prepare_fork_server():
        os.environ[ADDRESS_VARIABLE] = name


@cache
def prepare_fork_server() -> str | None:
    """Let the server import while this process does. No job knows of it until it is started."""
    # Forking after these imports is safe only on Linux.
    if sys.platform != "linux" or os.environ.get(ADDRESS_VARIABLE) == OFF:
        return None
    name = f"smokefit-{uuid.uuid4().hex}"
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address(name))
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,  # which the system closes even if this process is killed
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            # BLAS reads its limit as it loads, so the limit that Snakemake gives a job is too late.
            env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"),
        )
        atexit.register(_stop, server)
        return name
    return None


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    server.communicate()


def serve(listener: socket.socket) -> None:
    tune_process()
    preload()
    with suppress(Exception):  # a job that meets the same fault will report it
        read_ahead()
    gc.freeze()  # or the collector would copy the pages that the forks share
    forks: dict[socket.socket, int] = {}
    signal.signal(signal.SIGTERM, lambda *_: _end(forks.values()))
    idle: list[socket.socket] = []
    while sys.stdin not in (ready := select.select([sys.stdin, listener, *forks], [], [])[0]):
        for fork in forks.keys() & ready:
            if _is_free(fork):
                idle.append(fork)
                continue
            idle = [other for other in idle if other is not fork]
            fork.close()
            os.waitpid(forks.pop(fork), 0)
        if listener not in ready:
            continue
        # A job that is dropped here runs its step itself, and so reports any fault in its own log.
        with suppress(OSError), listener.accept()[0] as job:
            if is_own_user(job):
                # The latest to finish is the likeliest to hold what this job needs.
                fork = idle.pop() if idle else _new_fork(forks, [listener, job])
                socket.send_fds(fork, [b" "], [job.fileno()])


def _end(forks: Iterable[int]) -> NoReturn:
    """Orphans would linger in a container, where nothing else collects them."""
    for process in forks:
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)
    os._exit(0)


def _is_free(fork: socket.socket) -> bool:
    """False if it has ended."""
    with suppress(OSError):
        return bool(fork.recv(1))
    return False


def _new_fork(forks: dict[socket.socket, int], others: list[socket.socket]) -> socket.socket:
    ours, theirs = socket.socketpair()
    with theirs:
        if not (process := os.fork()):
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            for inherited in (ours, *forks, *others):
                inherited.close()
            take_jobs(theirs)
    forks[ours] = process
    return ours


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
