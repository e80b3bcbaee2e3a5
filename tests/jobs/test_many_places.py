import os
import shutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from filelock import FileLock

from smokefit.config import load_config
from smokefit.jobs.analysis import Analysis
from smokefit.jobs.batch import default_batch_size, named_series
from smokefit.jobs.plan import Plan
from smokefit.jobs.steps import Step
from smokefit.surveys.reading import read_observations


def rows(place, years, kind="survey"):
    return "".join(f"{place},{year},{0.3 - (year - 2000) / 200:.3f},{kind}\n" for year in years)


def test_a_bad_place_is_listed_and_a_new_one_refits_nothing_else(project):
    table = project.folder / "places.csv"
    table.write_text(
        "location,year,value,kind\n"
        + rows("Middle", (2000, 2005, 2010))
        + rows("Sparse", (2000,), "projected")
    )
    project.configure(datasets={"all": {"file": "places.csv", "location": "all"}}, batch_size=2)
    project.run()
    index = pd.read_csv(project.results / "index.csv").astype(str)
    assert index.apply(lambda column: column.str.contains("too few points")).any(axis=1).sum() == 1
    before = project.stamps("all-Middle-*/**/*.*")
    assert "all-Middle-both/turnover/posterior.nc" in before

    table.write_text(table.read_text() + rows("Added", (2001, 2006, 2012)))
    project.run()
    assert project.stamps("all-Middle-*/**/*.*") == before
    assert "all-Added-both/report.html" in (project.results / "index.html").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="the worker must inherit the patch")
def test_a_killed_process_costs_only_its_own_place(project, monkeypatch):
    def run_or_die(analysis):
        if "Doomed" in analysis.folder.name:
            os.kill(os.getpid(), signal.SIGKILL)
        run(analysis)

    run = Analysis.run
    monkeypatch.setattr(Analysis, "run", run_or_die)
    monkeypatch.chdir(project.folder)
    places = "".join(rows(place, (2000, 2010)) for place in ("Doomed", "Later"))
    (project.folder / "places.csv").write_text("location,year,value,kind\n" + places)
    project.configure(datasets={"all": {"file": "places.csv", "location": "all"}}, batch_size=2)
    path = project.folder / "config.yaml"
    plan = Plan(load_config(path), path)
    Step.from_json(plan.step("batch", "all-1")).run()
    Step.from_json(plan.index_step()).run()
    index = pd.read_csv(project.results / "index.csv").set_index("title")
    assert "killed" in index.loc["Doomed", "error"] and index.loc["Later", "converged"] == 1
    Plan(load_config(path), path)
    assert not (project.results / "batches/all-1.json").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="the fork server runs only on Linux")
def test_a_place_killed_during_a_real_run_is_listed_and_tried_again(project):
    places = "".join(rows(place, (2000, 2010)) for place in ("Doomed", "Later"))
    (project.folder / "places.csv").write_text("location,year,value,kind\n" + places)
    project.configure(datasets={"all": {"file": "places.csv", "location": "all"}}, batch_size=2)
    lock = project.results / "all-Doomed-both" / ".lock"
    lock.parent.mkdir(parents=True)
    with ThreadPoolExecutor() as pool:
        with FileLock(lock):  # which holds that place's process until it is killed
            running, log = pool.submit(project.run), project.results / "logs/batch-all-1.log"
            while not running.done() and not (log.exists() and "Waiting" in log.read_text()):
                time.sleep(0.05)
            family = psutil.Process().children(recursive=True)
            forks = [child for child in family if "smokefit.jobs.forking" in child.cmdline()]
            max(forks, key=lambda fork: (fork.create_time(), fork.pid)).kill()
        assert "Doomed: NO RESULT. Its process was killed" in running.result()
    stamps = project.stamps("*/*/posterior.nc")
    assert list(stamps) == ["all-Later-both/turnover/posterior.nc"]
    assert "NO RESULT" not in project.run()
    assert stamps.items() < project.stamps("*/*/posterior.nc").items()
    shutil.rmtree(project.results / "all-Later-both")
    project.run()
    assert len(project.stamps("*/report.html")) == 2


def test_default_batches_leave_work_for_eight_cores_and_stay_short():
    for places in range(1, 400):
        size = default_batch_size(places)
        assert 1 <= size <= 5 and places / size >= min(places, 8)


def test_places_get_distinct_folders_that_cannot_escape():
    places = ["../../up", "São Tomé town", "Sao Tome town?", "北", "南"]
    table = pd.DataFrame({"location": places, "year": 2000, "value": 0.2})
    names = list(named_series("set", read_observations(table)))
    assert len({name.casefold() for name in names}) == len(places)
    assert all(name.replace("-", "_").isidentifier() and name.isascii() for name in names)
