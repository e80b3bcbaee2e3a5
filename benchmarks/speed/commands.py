"""Whole smokefit commands, timed on chosen cores."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the largest process that the command waited for."""


def run(folder: Path, arguments: str, cores: list[int], **environment: str) -> Cost:
    smokefit = [sys.executable, "-m", "smokefit", *arguments.split()]
    began = time.perf_counter()
    with (folder / "log.txt").open("w") as log:
        process = subprocess.Popen(
            ["taskset", "--cpu-list", ",".join(map(str, cores)), *smokefit],
            cwd=folder,
            env=os.environ | environment,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, (folder / "log.txt").read_text()
    cost = Cost(time.perf_counter() - began, usage.ru_maxrss / 1024)
    print(f"{folder.name}: {cost.seconds:.1f} s on {len(cores)} core(s)", flush=True)
    return cost
