"""The disk cache, through processes of their own and a module that compiles at once."""

import os
import subprocess
import sys

import pytest
from smokefit.dynamics.solving.compiled import compile_module

from smokefit.errors import InputError
from smokefit.storage import cache_folder

SOURCE = """
from numba import njit

@njit("f8(f8)", cache=True)
def double(x):
    return 2 * x
"""
JOB = """
import sys
from smokefit.dynamics.solving.compiled import compile_module

double = compile_module(sys.argv[1]).double
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


def run_jobs(count, cache):
    environment = os.environ | {"SMOKEFIT_CACHE": str(cache)}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", JOB, SOURCE]
    jobs = [
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)
        for _ in range(count)
    ]
    return sorted(job.communicate(timeout=600)[0].strip() for job in jobs)


def test_eight_jobs_compile_once_and_a_damaged_cache_heals(tmp_path):
    assert run_jobs(8, tmp_path) == ["42.0 compiled"] + ["42.0 loaded"] * 7
    for pattern in ("*.nbc", "*.py"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(b"\xff" + path.read_bytes()[:40])
        assert run_jobs(1, tmp_path) == ["42.0 compiled"]


def test_two_kinds_of_processor_share_a_cache_but_no_entry(tmp_path, monkeypatch):
    assert run_jobs(1, tmp_path) == ["42.0 compiled"]
    with monkeypatch.context() as other_node:
        other_node.setenv("NUMBA_CPU_NAME", "generic")
        assert run_jobs(1, tmp_path) == ["42.0 compiled"]
    assert run_jobs(1, tmp_path) == ["42.0 loaded"]
    assert len(list(tmp_path.glob("*/*.py"))) == 2


def test_a_cache_that_cannot_be_made_falls_back(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path / "file" / "cache"))
    assert os.access(cache_folder(), os.W_OK) and tmp_path not in cache_folder().parents


def test_compiling_has_a_time_limit(tmp_path, monkeypatch):
    monkeypatch.setenv("SMOKEFIT_CACHE", str(tmp_path))
    monkeypatch.setenv("SMOKEFIT_COMPILE_SECONDS", "1")
    with pytest.raises(InputError, match="takes over 1 seconds"):
        compile_module("while True: pass")
    monkeypatch.setenv("SMOKEFIT_COMPILE_SECONDS", "60")
    assert compile_module(SOURCE).double.stats.cache_hits
