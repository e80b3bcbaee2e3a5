"""Whole smokefit commands, timed on chosen cores."""

import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path


class Command:
    """It runs only during its turns."""

    def __init__(self, folder: Path, arguments: str, cores: list[int], **environment: str) -> None:
        self.folder, self.seconds, self.megabytes = folder, 0.0, 0.0
        """The memory is the peak of the largest process that the command waited for."""
        smokefit = [sys.executable, "-m", "smokefit", *arguments.split()]
        with (folder / "log.txt").open("w") as log:
            self._process = subprocess.Popen(
                ["taskset", "--cpu-list", ",".join(map(str, cores)), *smokefit],
                cwd=folder,
                env=os.environ | environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        os.killpg(self._process.pid, signal.SIGSTOP)
        self._ended = os.pidfd_open(self._process.pid)

    def take_turn(self, seconds: float) -> bool:
        """Whether it has more to do."""
        began = time.perf_counter()
        os.killpg(self._process.pid, signal.SIGCONT)
        if going := not select.select([self._ended], [], [], seconds)[0]:
            os.killpg(self._process.pid, signal.SIGSTOP)
        self.seconds += time.perf_counter() - began
        if not going:
            _, status, usage = os.wait4(self._process.pid, 0)
            assert status == 0, (self.folder / "log.txt").read_text()
            self.megabytes = usage.ru_maxrss / 1024
            print(f"{self.folder.name}: {self.seconds:.1f} s", flush=True)
        return going


def in_turns(turns: dict[Command, float]) -> None:
    """Each for so many seconds at a time, alone on its cores, until all have ended.

    A shared machine's speed can halve within a minute. This way it does so for all alike.
    """
    while turns := {
        command: length for command, length in turns.items() if command.take_turn(length)
    }:
        pass
