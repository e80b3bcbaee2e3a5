import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import smokefit

ROOT = Path(__file__).parents[1]
TABLE = pd.DataFrame({"year": range(1990, 2012, 2), "value": [30.0 - step for step in range(11)]})


def test_the_documented_example_runs_and_its_fit_loads_again(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1], names)
    fitted, loaded = names["fitted"], smokefit.load(tmp_path)
    assert fitted.converged
    pd.testing.assert_frame_equal(loaded.forecast(2030), fitted.forecast(2030))
    assert loaded.summary()["R0"] == fitted.summary()["R0"]
    true, surveyed = (
        fitted.forecast(new_survey=flag).set_index("year").loc[2013] for flag in (False, True)
    )
    assert surveyed["q05"] < true["q05"] < true["q95"] < surveyed["q95"]
    assert (fitted.controls().query("control == 'q'")["q95"] < 0).all()


def test_analyse_and_backtest_write_their_reports(tmp_path):
    quick = {"models": ["turnover"], "sensitivity": False, "plots": {"diagnostics": False}}
    report = smokefit.analyse(
        TABLE, tmp_path / "fit", title="My town", forecast={"to": 2030}, **quick
    )
    assert "My town" in report.read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "fit/forecast.csv")["year"].max() == 2030
    scores = smokefit.backtest(TABLE, tmp_path / "test", origins=[2004], **quick)
    assert {"ensemble", "turnover"} < set(scores["model"])


def test_a_mistyped_setting_gets_a_suggestion():
    with pytest.raises(smokefit.InputError, match="Did you mean 'turnover'"):
        smokefit.fit(TABLE, "media", turnovr=0.02)


def test_every_public_name_exists():
    assert all(callable(getattr(smokefit, name)) for name in smokefit.__all__)


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "smokefit", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "backtest" in done.stdout
    assert not re.search(r"\b(numpy|pandas|pydantic|sympy)\b", done.stderr)
