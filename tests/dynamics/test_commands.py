import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from dynamics.by_hand import FILES
from smokefit.cli.main import main

SCALAR = str(FILES / "scalar.yaml")


def run(line, *extra, status=0):
    result = CliRunner().invoke(main, [*line.split(), *map(str, extra)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def table(line, *extra):
    return pd.read_csv(io.StringIO(run(line, *extra).stdout))


def test_simulate_prints_time_and_each_compartment():
    printed = table("simulate media --preset paper --times 10,0 --set M=3")
    assert list(printed) == ["time", "P", "S", "QT", "QP", "M"]
    assert list(printed["S"]) == pytest.approx([0.226626, 0.2], abs=1e-6)


def test_ranges_include_their_stop():
    assert list(table("simulate --times 0:0.3:0.1,2:4", SCALAR)["time"]) == [
        0,
        0.1,
        0.2,
        0.3,
        2,
        3,
        4,
    ]


def test_sweeps_run_every_combination_and_are_drawn(tmp_path):
    out, plot = tmp_path / "runs.csv", tmp_path / "runs.svg"
    line = "simulate --times 0,2 --sweep decay=0.1:0.3:0.1 --sweep X=1,5"
    assert run(line, SCALAR, "--out", out, "--plot", plot).stdout == ""
    runs = pd.read_csv(out)
    assert list(runs) == ["decay", "X_start", "time", "X"] and len(runs) == 12
    np.testing.assert_allclose(runs["X"], runs["X_start"] * np.exp(-runs["decay"] * runs["time"]))
    assert "decay = 0.3, X_start = 5" in plot.read_text()


def test_observables_follow_the_compartments():
    printed = table("simulate education --preset paper --times 10 --observables")
    assert printed["current"][0] == pytest.approx(0.327458 + 0.003775, abs=2e-6)


def test_a_failed_run_prints_no_numbers():
    result = run("simulate --sweep drain=0,1", SCALAR, status=1)
    assert result.stdout == "" and "drain = 1 failed" in result.stderr


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("simulate medai", "Did you mean 'media'"),
        ("simulate missing.yaml", "Check the path"),
        ("simulate media --preset papr", "Did you mean 'paper'"),
        ("simulate media --set beta", "--set beta=0.3"),
        ("simulate media --set beta=nan", "finite"),
        ("simulate media --set bta=1", "Did you mean 'beta'"),
        ("simulate media --set S=-1", "0 or above"),
        ("simulate media --times 5:1", "START:STOP:STEP"),
        ("simulate media --times 0:1e300:1e-300", "larger steps"),
        ("simulate media --times -1", "before the start"),
        ("simulate media --sweep beta=1:100 --sweep mu=1:100", "runs"),
        ("simulate media --sweep beta=1,2 --set beta=1", "both set and swept"),
        ("simulate media --times 1 --plot {out}/runs.bmp", ".png"),
        ("inspect media --json --latex", "one of"),
        ("inspect media --portrait P,S", "--out"),
        ("inspect media --portrait P,Q --out {out}", "no compartment"),
        ("inspect media --bifurcation bta --out {out}", "Did you mean 'beta'"),
        ("inspect media --bifurcation beta=2:1 --out {out}", "LOW below HIGH"),
    ],
)
def test_mistakes_name_their_remedy_and_write_nothing(line, remedy, tmp_path):
    assert remedy in run(line.format(out=tmp_path), status=2).stderr
    assert not list(tmp_path.iterdir())


def test_inspect_json():
    content = json.loads(run("inspect media --preset paper --set gamma=0.054 --json").stdout)
    assert content["R0"] == pytest.approx(0.46 / 0.3)
    assert content["R0_formula"] == "beta/(M0*eta + gamma + mu)"
    assert [item["stable"] for item in content["equilibria"]] == [False, True]
    assert content["equilibria"][0]["state"] == {"P": 1, "S": 0, "QT": 0, "QP": 0, "M": 3}
    assert content["format_version"] == 1 and len(content["warnings"]) == 1


def test_inspect_text_reads_like_the_paper():
    text = run("inspect education --preset paper").stdout
    assert "PE' = kappa1*PU - (delta + kappa2 + mu1)*PE" in text
    assert "R0 = Lambda*beta1/(mu1*(kappa1 + mu1)) = 0.8888889" in text
    assert "spontaneously" in text


def test_a_files_text_stays_text(tmp_path):
    path = tmp_path / "model.yaml"
    content = (FILES / "closed_sir.yaml").read_text().split("\n", 1)[1]
    content = content.replace("S: 762", r"S: {start: 762, meaning: '$\frac{$'}")
    path.write_text('title: "\\\\input{x} 5% \\e[2J"\n' + content)
    printed = run(
        "inspect --set waning=0.1 --portrait S,I --bifurcation beta", path, "--out", tmp_path
    ).stdout
    assert "\x1b" not in printed
    latex = (tmp_path / "inspection.tex").read_text()
    assert r"\textbackslash{}input\{x\} 5\%" in latex
    opened, closed = (re.findall(rf"\\{word}\{{(.*?)\}}", latex) for word in ("begin", "end"))
    assert sorted(opened) == sorted(closed)
    assert r"\frac{dR}{dt} &= \gamma\,I - \mathrm{waning}\,R" in latex
    drawn = {figure.stem for figure in tmp_path.glob("*.png")}
    assert drawn == {"flow_diagram", "portrait_S_I", "bifurcation_beta"}


def test_the_model_in_the_docs_does_what_they_say(tmp_path):
    page = (FILES.parents[2] / "docs" / "modeller.md").read_text()
    path = tmp_path / "relapse.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", page, re.S)[1])
    content = json.loads(run("inspect --preset example --json", path).stdout)
    assert f"R0 = {content['R0_formula']} = {content['R0']:.6g}\n" in page
    assert [item["stable"] for item in content["equilibria"]] == [True, False, True]
    assert "backward" in content["warnings"][0]
