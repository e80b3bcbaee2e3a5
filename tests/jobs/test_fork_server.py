import os
import subprocess
import sys
import time

import psutil
import pytest

from smokefit.jobs.handover import ADDRESS_VARIABLE, OFF
from smokefit.jobs.steps import Step

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the server runs only on Linux")

# Stands in for Snakemake.
OWNER = """
import os, sys
from smokefit.jobs.forking import start_fork_server
start_fork_server()
print(os.environ["SMOKEFIT_FORK_SERVER"], flush=True)
sys.stdin.read()
"""


class Run:
    def __init__(self, **environment):
        environment = os.environ | {ADDRESS_VARIABLE: ""} | environment
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.owner = subprocess.Popen([sys.executable, "-c", OWNER], env=environment, **pipes)
        self.address = self.owner.stdout.readline().strip()
        self.server = next(iter(psutil.Process(self.owner.pid).children()), None)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.owner.communicate()


def start_job(address, folder, step, *options):
    command = [sys.executable, *options, "-m", "smokefit.stages.steps", step.to_json()]
    environment = os.environ | {ADDRESS_VARIABLE: address}
    return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True)


def read_data(address, folder, *options):
    arguments = {"parts": [{"file": "surveys.csv"}], "observables": None, "until": None}
    job = start_job(address, folder, Step("data", {"folder": "out", **arguments}), *options)
    log = job.communicate()[1]
    return job.returncode, log


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def run():
    with Run(OMP_NUM_THREADS="4", OPENBLAS_NUM_THREADS="4") as run:
        yield run


@pytest.fixture
def stuck(run, tmp_path):
    """A job that waits for ever on a pipe, and the fork that runs it."""
    (tmp_path / "town").mkdir()
    os.mkfifo(pipe := tmp_path / "town" / "overview.json")
    step = Step("index", {"results": ".", "datasets": ["town"], "plots": {}})
    with start_job(run.address, tmp_path, step) as job, pipe.open("w"):
        (fork,) = (child for child in run.server.children() if not has_ended(child))
        yield job, fork
        job.kill()


def test_a_handed_over_job_imports_no_library_and_writes_in_its_own_folder(run, project):
    status, log = read_data(run.address, project.folder, "-X", "importtime")
    assert status == 0 and "smokefit.jobs.handover" in log
    assert "numpy" not in log and "pydantic" not in log
    assert "2015" in (project.folder / "out" / "data.csv").read_text()


def test_a_fork_takes_another_job_unless_its_last_failed(run, project, tmp_path_factory):
    other = tmp_path_factory.mktemp("other")
    read_data(run.address, project.folder)
    (fork,) = run.server.children()
    (other / "surveys.csv").write_text("year,value\n1990,30\n1995,27\n")
    assert read_data(run.address, other)[0] == 0 and run.server.children() == [fork]
    assert "1995" in (other / "out" / "data.csv").read_text()
    (other / "surveys.csv").unlink()
    assert read_data(run.address, other)[0] == 2 and wait_until(lambda: has_ended(fork))


def test_the_server_has_one_thread_whatever_the_user_exported(run, project):
    read_data(run.address, project.folder)
    assert run.server.num_threads() == 1


def test_an_error_reads_the_same_with_and_without_the_server(run, tmp_path):
    (tmp_path / "surveys.csv").write_text("year,value\n2000,30\n2005,127\n2010,24\n")
    status, log = read_data(run.address, tmp_path)
    assert status == 2 and "127" in log
    assert read_data(OFF, tmp_path) == (status, log)


def test_a_step_that_the_server_cannot_load_fails_in_its_own_log(run, project):
    job = start_job(run.address, project.folder, Step("no such stage", {}))
    assert "no such stage" in job.communicate()[1] and job.returncode == 1
    assert run.server.status() != psutil.STATUS_ZOMBIE


def test_killing_a_job_ends_its_fork(stuck):
    job, fork = stuck
    job.kill()
    assert wait_until(lambda: has_ended(fork))


def test_a_killed_fork_fails_its_job_with_a_reason(stuck):
    job, fork = stuck
    fork.kill()
    assert "lack of memory" in job.communicate()[1] and job.returncode == 1


def test_the_server_ends_with_a_killed_run_and_later_jobs_run_alone(project):
    with Run() as run:
        read_data(run.address, project.folder)
        (project.folder / "out" / "data.json").unlink()
        family = [run.server, *run.server.children()]
        run.owner.kill()
        wait_until(lambda: all(map(has_ended, family)))
    assert read_data(run.address, project.folder) == (0, "")
    assert (project.folder / "out" / "data.json").exists()


def test_the_server_can_be_turned_off():
    with Run(**{ADDRESS_VARIABLE: OFF}) as run:
        assert run.server is None
