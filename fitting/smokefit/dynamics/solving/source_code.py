"""Symbolic expressions as Python source. No text from a model file ever reaches that source."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from smokefit.arrays import Values
from smokefit.dynamics.model.switches import Pulse, Step
from smokefit.errors import InputError
from smokefit.time_limit import or_refuse

REMEMBERED = 512
_FUNCTIONS = {
    sympy.exp: "exp",
    sympy.log: "np.log",
    sympy.sin: "np.sin",
    sympy.cos: "np.cos",
    sympy.tan: "np.tan",
    sympy.tanh: "np.tanh",
    sympy.Abs: "np.abs",
    sympy.sign: "np.sign",
    sympy.re: "np.real",
    sympy.im: "np.imag",
    sympy.Min: "np.minimum",
    sympy.Max: "np.maximum",
    sympy.Heaviside: "np.heaviside",
}


def source_of(expression: sympy.Expr, variables: Mapping[sympy.Symbol, str]) -> str:
    """Source for NumPy or a kernel, with each symbol replaced by its variable."""
    if expression.is_Symbol:
        return variables[expression]
    if expression.is_number:
        finite = expression.is_real and np.isfinite(float(expression))
        return f"({float(expression)!r})" if finite else "np.nan"
    parts = [source_of(argument, variables) for argument in expression.args]
    if expression.is_Add or expression.is_Mul:
        return "(" + (" + " if expression.is_Add else " * ").join(parts) + ")"
    if expression.is_Pow:
        return _power(parts[0], parts[1], expression.exp)
    if expression.func is Step:
        return f"(1.0 * ({parts[0]} >= {parts[1]}))"
    if expression.func is Pulse:
        time, first, last = parts
        # The root is there to be undefined if the dates are the wrong way round.
        return (
            f"(1.0 * (({time} >= {first}) & ({time} < {last})) + 0.0 * np.sqrt({last} - {first}))"
        )
    if expression.func not in _FUNCTIONS:
        raise InputError(f"Cannot compute '{expression}'. Rewrite that rate with smooth functions.")
    function = _FUNCTIONS[expression.func]
    if len(parts) == 1:
        return f"{function}({parts[0]})"
    return reduce(lambda first, second: f"{function}({first}, {second})", parts)


def _power(base: str, written_exponent: str, exponent: sympy.Expr) -> str:
    if exponent == sympy.S.Half:
        return f"np.sqrt({base})"
    if not exponent.is_Integer:
        return f"np.power({base}, {written_exponent})"
    whole = base if abs(exponent) == 1 else f"({base} ** {abs(int(exponent))})"
    return whole if exponent > 0 else f"(1.0 / {whole})"


def assignments(
    expressions: Sequence[sympy.Expr], variables: Mapping[sympy.Symbol, str], prefix: str
) -> list[str]:
    """Lines that set ``<prefix>_0``, ``<prefix>_1``, ..., computing shared parts once."""
    variables = dict(variables)
    shared, reduced = _shared_parts(tuple(expressions))
    lines = []
    for index, (name, part) in enumerate(shared):
        variables[name] = f"{prefix}_shared_{index}"
        lines.append(f"{variables[name]} = {source_of(part, variables)}")
    return lines + [
        f"{prefix}_{index} = {source_of(expression, variables)}"
        for index, expression in enumerate(reduced)
    ]


# Each place has a model of its own, with its own turnover, but the formulas are the same.
@lru_cache(maxsize=REMEMBERED)
def _shared_parts(expressions: tuple[sympy.Expr, ...]) -> Any:
    return or_refuse(
        lambda: sympy.cse(list(expressions), sympy.numbered_symbols("shared part ")),
        "Preparing the model's formulas",
    )


def derivatives(
    expressions: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol]
) -> list[sympy.Expr]:
    """The entries of the Jacobian, row by row."""
    return list(_derivatives(tuple(expressions), tuple(unknowns)))


@lru_cache(maxsize=REMEMBERED)
def _derivatives(expressions: tuple[sympy.Expr, ...], unknowns: tuple[sympy.Symbol, ...]) -> Any:
    return or_refuse(
        lambda: [expression.diff(unknown) for expression in expressions for unknown in unknowns],
        "Differentiating the model's equations",
    )


def evaluator(expressions: Sequence[sympy.Expr]) -> Callable[[Values], list[Any]]:
    """A function from values by name to each expression's value. Undefined ones are NaN."""
    return _evaluator(tuple(sympy.sympify(expression, strict=True) for expression in expressions))


@lru_cache(maxsize=REMEMBERED)
def _evaluator(expressions: tuple[sympy.Expr, ...]) -> Callable[[Values], list[Any]]:
    symbols = sorted(set().union(*(item.free_symbols for item in expressions)), key=str)
    variables = {symbol: f"value_{index}" for index, symbol in enumerate(symbols)}
    results = "".join(f"result_{index}, " for index in range(len(expressions)))
    body = [*assignments(expressions, variables, "result"), f"return [{results}]"]
    namespace: dict[str, Any] = {"np": np, "exp": np.exp}
    exec(f"def function({', '.join(variables.values())}):\n    " + "\n    ".join(body), namespace)
    function, names = namespace["function"], [symbol.name for symbol in symbols]

    def evaluate(values: Values) -> list[Any]:
        with np.errstate(all="ignore"):
            return function(*[np.asarray(values[name], dtype=float) for name in names])

    return evaluate
