"""The disk cache, through processes of their own."""

import os
import subprocess
import sys

import numpy as np
import pytest

from smokefit.errors import InputError
from smokefit.kernels.compiled import generated_kernel
from smokefit.storage import cache_folder

SOURCE = """
from smokefit.kernels.language import Floats1

def double(values: Floats1):
    values[0] *= 2
"""
JOB = """
import sys
import numpy as np
from smokefit.kernels.compiled import generated_kernel

generated_kernel(sys.argv[1], "double")(values := np.array([21.0]))
print(values[0])
"""


def run_jobs(count, cache):
    """When each entry in the cache was written."""
    command, environment = [sys.executable, "-c", JOB, SOURCE], {"SMOKEFIT_CACHE": str(cache)}
    options = {"env": os.environ | environment, "stdout": subprocess.PIPE, "text": True}
    jobs = [subprocess.Popen(command, **options) for _ in range(count)]
    assert [job.communicate(timeout=600)[0] for job in jobs] == ["42.0\n"] * count
    return {path: path.stat().st_mtime_ns for path in cache.iterdir()}


def test_jobs_share_one_entry_and_a_damaged_one_heals(tmp_path):
    (path,) = written = run_jobs(4, tmp_path)
    assert run_jobs(1, tmp_path) == written
    whole = path.read_bytes()
    for damaged in (b"", whole[:-8] + b"\xff" * 8):
        path.write_bytes(damaged)
        run_jobs(1, tmp_path)
        assert path.read_bytes() == whole


def test_two_kinds_of_processor_share_a_cache_but_no_entry(tmp_path, monkeypatch):
    own = run_jobs(1, tmp_path)
    monkeypatch.setenv("SMOKEFIT_PROCESSOR", "generic")
    both = run_jobs(1, tmp_path)
    assert len(both) == 2 and own.items() < both.items()


def test_a_cache_that_cannot_be_made_falls_back(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path / "file" / "cache"))
    assert os.access(cache_folder(), os.W_OK) and tmp_path not in cache_folder().parents


def test_compiling_has_a_time_limit(tmp_path, monkeypatch):
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path))
    monkeypatch.setenv("SMOKEFIT_COMPILE_SECONDS", "1")
    values = np.array([21.0])
    lines = "".join(f"    values[{row}] = np.log(values[{row + 1}])\n" for row in range(1500))
    with pytest.raises(InputError, match="takes over 1 seconds"):
        generated_kernel(f"import numpy as np\n{SOURCE}{lines}", "double")(np.ones(1501))
    monkeypatch.setenv("SMOKEFIT_COMPILE_SECONDS", "60")
    generated_kernel(SOURCE, "double")(values)
    assert values[0] == 42
