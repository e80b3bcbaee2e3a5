"""A job's side of the fork server. It imports next to nothing, so that it starts at once.

A job sends its output streams, then one line of JSON. It gets STARTED, then its exit status.
"""

import json
import os
import socket
import struct
import sys
from contextlib import suppress
from pathlib import Path

ADDRESS_VARIABLE = "SMOKEFIT_FORK_SERVER"
OFF = "off"
STARTED = b"+"
STREAMS = (1, 2)


class KilledError(Exception):
    """The fork that was running a step has died."""


def hand_over(step: str) -> int | None:
    """The exit status of ``step``, or None if no server took it and it must be run here."""
    name = os.environ.get(ADDRESS_VARIABLE, OFF)
    if name == OFF or sys.platform != "linux":
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        if not _is_accepted(connection, name, step):
            return None
        with suppress(OSError):
            if status := connection.recv(1):
                return status[0]
    raise KilledError


def _is_accepted(connection: socket.socket, name: str, step: str) -> bool:
    request = {"step": step, "folder": str(Path.cwd()), "environment": dict(os.environ)}
    try:
        connection.connect(address(name))
        if not is_own_user(connection):
            return False
        socket.send_fds(connection, [b" "], STREAMS)
        connection.sendall(json.dumps(request).encode() + b"\n")
        return connection.recv(1) == STARTED
    except OSError:
        return False


def address(name: str) -> str:
    """In Linux's abstract namespace, so that a killed run leaves no file behind."""
    return f"\0{name}"


def is_own_user(connection: socket.socket) -> bool:
    """An abstract socket has no file permissions, so each side checks the other."""
    layout = struct.Struct("iII")  # process, user, group
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, layout.size)
    return bool(layout.unpack(credentials)[1] == os.geteuid())
