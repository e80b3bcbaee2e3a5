"""A kernel means what Python means by the same source."""

import itertools
from textwrap import indent

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smokefit.kernels.compiled import generated_kernel
from smokefit.kernels.scalars import KernelError

HEADER = """
import numpy as np
from smokefit.kernels.language import *

TABLE = np.array([0.5, -np.inf, 3.0])

def halve(x, times):
    while times > 0:
        x /= 2
        times -= 1
        if x < 1:
            return x
    return -x
"""
EDGES = [0.0, -0.0, 1.0, -1.0, 0.3, -2.5, 7e5, 5e-324, 1e-310, 1e308, np.inf, -np.inf, np.nan]


@pytest.fixture(autouse=True, scope="module")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SMOKEFIT_CACHE", str(tmp_path_factory.mktemp("kernels")))
        yield


def kernel_of(body, arguments="values: Floats2, results: Floats1"):
    return generated_kernel(f"{HEADER}\ndef run({arguments}):\n{indent(body, '    ')}", "run")


def both_ways(body, values):
    kernel, results = kernel_of(body), np.zeros((2, len(values)))
    kernel(values, results[0])
    with np.errstate(all="ignore"):
        kernel.python(values, results[1])
    return results


def for_each(formula):
    lines = f"x, y = values[row, 0], values[row, -1]\nresults[row] = {formula}"
    return f"for row in in_lanes(len(values)):\n{indent(lines, '    ')}"


@pytest.mark.parametrize(
    "formula",
    [
        *(f"np.{name}(x)" for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "tanh", "abs")),
        *(f"np.{name}(x)" for name in ("sign", "rint", "isfinite", "real", "imag")),
        *(f"np.{name}(x, y)" for name in ("power", "minimum", "maximum", "heaviside")),
        *(f"x {operator} y" for operator in ("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=")),
        *("min(x, y)", "max(x, y, 0.3)", "x**5", "-x", "not x", "x and y", "x or y", "row / 2"),
        "(x > 0) & (y > 0) | (row == 3)",
        "TABLE[row] if row < 3 else y",
        "halve(x, row)",
    ],
)
def test_an_operation_at_every_edge(formula):
    compiled, python = both_ways(for_each(formula), np.array([*itertools.product(EDGES, EDGES)]))
    np.testing.assert_allclose(compiled, python, rtol=1e-15, atol=0)


@pytest.mark.parametrize("name", ["exp", "log"])
def test_exp_and_log_to_the_last_digits_over_their_whole_range(name):
    random = np.random.default_rng(1)
    values = np.append(random.uniform(-708, 709.7, 20_000), random.normal(0, 1e-3, 2000))
    values = np.exp(values) if name == "log" else values
    compiled, python = both_ways(for_each(f"np.{name}(x)"), values[:, None].copy())
    np.testing.assert_allclose(compiled, python, rtol=7e-16)


def formulas():
    forms = ["({} + {})", "({} - {})", "({} * {})", "min({}, {})", "abs({} - {})"]
    forms += ["({0} if {0} < {1} else 2 * {1})", "({} * ({} >= 1))", "(-{} if row > 5 else {})"]
    return st.recursive(
        st.sampled_from(["x", "y", "(1.0 * row)", "values[row, 1]", "2.0", "0.25"]),
        lambda parts: st.builds(str.format, st.sampled_from(forms), parts, parts),
        max_leaves=8,
    )


@settings(max_examples=40)
@given(formulas())
def test_random_formulas_of_numbers_that_need_no_rounding(formula):
    values = np.random.default_rng(1).integers(-8, 9, (21, 3)) / 4
    compiled, python = both_ways(for_each(formula), values)
    assert compiled.tolist() == python.tolist()


def test_loops_branches_views_and_scratch_arrays():
    body = """\
rows, columns = values.shape
counts = np.zeros((rows, 2), np.int64)
for row in range(rows - 1, -1, -2):
    line = values[row]
    for column in range(1, columns):
        if line[column] < -1:
            break
        elif line[column] < 0:
            continue
        else:
            counts[row, 0] += column << 1
        line[0], line[column] = line[0] + 0.0, line[column] + 0.0
        counts[row, 1] = int(4 * line[column])
    results[row] = counts[row, 0] + counts[row, 1] / 8 + np.ravel(values)[row]"""
    compiled, python = both_ways(body, np.random.default_rng(1).normal(size=(30, 7)))
    assert compiled.tolist() == python.tolist() and len(set(python)) > 10


@pytest.mark.parametrize(
    "body",
    [
        "total = 0\ntotal += values[0, 0]",
        "line = values[0]\nfor row in range(2):\n    line = values[row]",
        "if values[0, 0]:\n    line = values[0]\nresults[0] = line[0]",
        "values[0] = 1.0",
        "results[0] = values[0, 0, 0]",
        "results[values[0, 0]] = 1.0",
        "results[0] = values[0, 0] ** 0.5",
        "results[0] = len(values) // 2",
        "results[0] = sum(results)",
        "for row in range(2):\n    scratch = np.zeros(2)",
        "import os",
    ],
)
def test_what_would_not_mean_the_same_is_refused(body):
    with pytest.raises(KernelError):
        kernel_of(body).intermediate_code()


@pytest.mark.parametrize(
    "values", [np.zeros((4, 4))[:, :2], np.zeros((4, 2), np.float32), np.zeros(4)]
)
def test_an_array_laid_out_otherwise_is_refused(values):
    with pytest.raises(TypeError, match="C-ordered array of float64"):
        kernel_of("pass")(values, np.zeros(4))


def test_single_precision_and_flags_are_stored_as_numpy_stores_them():
    body = "for row in range(2):\n    flags[row] = row < count\n    singles[0, row] += 0.1 * wanted"
    flags, singles = np.zeros(2, bool), np.ones((1, 2), np.float32)
    kernel_of(body, "flags: Flags1, singles: Singles2, count: int, wanted: bool")(
        flags, singles, 1, True
    )
    assert flags.tolist() == [True, False] and (singles == np.float32(1.1)).all()


def test_scratch_that_cannot_be_had_is_a_memory_error():
    body = (
        "scratch = np.zeros(count)\nscratch[count - 1] = 1.0\nresults[0] = scratch[int(results[0])]"
    )
    with pytest.raises(MemoryError):
        kernel_of(body, "count: int, results: Floats1")(2**58, np.zeros(1))
