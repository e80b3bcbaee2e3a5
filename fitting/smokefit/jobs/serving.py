"""A fork's side of the fork server: it runs jobs as if it were their own process."""

import json
import os
import socket
import sys
import threading
import traceback
from contextlib import suppress
from typing import NoReturn

from smokefit.jobs.handover import STARTED, STREAMS
from smokefit.jobs.steps import run_as_job

REQUEST_SECONDS = 30


def take_jobs(server: socket.socket) -> NoReturn:
    """Until the server ends, or a job fails, which may leave this process in any state."""
    try:
        status = 0
        while not status and (given := socket.recv_fds(server, 1, 1)[1]):
            with socket.socket(fileno=given[0]) as job:
                status = _run(job)
                if not status:  # before the job ends, so that the next finds this fork free
                    with suppress(OSError):
                        server.sendall(b" ")
                job.sendall(bytes([status]))
    finally:
        os._exit(0)


def _run(job: socket.socket) -> int:
    job.settimeout(REQUEST_SECONDS)
    streams = socket.recv_fds(job, 1, len(STREAMS))[1]
    with job.makefile("rb") as lines:
        request = json.loads(lines.readline())
    job.settimeout(None)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    _write_to(streams)
    job.sendall(STARTED)
    finished = threading.Event()
    watch = threading.Thread(target=_end_with_job, args=[job, finished], daemon=True)
    watch.start()
    try:
        return run_as_job(request["step"])
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        # Whoever reads the job's output waits until nobody holds it open.
        _write_to([os.open(os.devnull, os.O_WRONLY) for _ in STREAMS])
        finished.set()
        job.shutdown(socket.SHUT_RD)
        watch.join()


def _write_to(streams: list[int]) -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    for theirs, ours in zip(streams, STREAMS, strict=True):
        os.dup2(theirs, ours)
        os.close(theirs)


def _end_with_job(job: socket.socket, finished: threading.Event) -> None:
    """Snakemake cancels a job by killing the process that handed it over."""
    with suppress(OSError):
        job.recv(1)
    if not finished.is_set():
        os._exit(1)
