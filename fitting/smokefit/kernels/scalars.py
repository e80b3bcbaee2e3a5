"""Arithmetic as lines of LLVM's intermediate code, with Python's rules for mixing types.

Operations on constants are done at once, by Python.
"""

import ast
import operator
import struct
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from smokefit.kernels.language import bits_of, from_bits

FLAG, INTEGER, FLOAT = KINDS = ("i1", "i64", "double")  # each converts to those after it

# By node: Python's function, then the instructions for integers and for floats.
_BINARY: dict[type, tuple[Callable[..., Any], str | None, str | None]] = {
    ast.Add: (operator.add, "add", "fadd contract"),
    ast.Sub: (operator.sub, "sub", "fsub contract"),
    ast.Mult: (operator.mul, "mul", "fmul contract"),
    ast.Div: (np.divide, None, "fdiv"),
    ast.Pow: (np.float_power, None, None),
    ast.BitAnd: (operator.and_, "and", None),
    ast.BitOr: (operator.or_, "or", None),
    ast.LShift: (operator.lshift, "shl", None),
    ast.RShift: (operator.rshift, "ashr", None),
    ast.Lt: (operator.lt, "icmp slt", "fcmp olt"),
    ast.LtE: (operator.le, "icmp sle", "fcmp ole"),
    ast.Gt: (operator.gt, "icmp sgt", "fcmp ogt"),
    ast.GtE: (operator.ge, "icmp sge", "fcmp oge"),
    ast.Eq: (operator.eq, "icmp eq", "fcmp oeq"),
    ast.NotEq: (operator.ne, "icmp ne", "fcmp une"),
}
_INTRINSICS: dict[Any, str] = {
    abs: "fabs",
    np.abs: "fabs",
    np.power: "pow",
    **{getattr(np, name): name for name in ("sqrt", "sin", "cos", "tan", "tanh", "rint")},
}


class KernelError(TypeError):
    """A kernel holds something that ``language`` does not allow."""


class Scalar(NamedTuple):
    kind: str
    name: str


def kind_of(value: Any) -> str:
    if isinstance(value, Scalar):
        return value.kind
    for kind, types in zip(KINDS, (bool | np.bool_, int | np.integer, float), strict=True):
        if isinstance(value, types):
            return kind
    raise KernelError(f"{value!r} is not a number")


def widest(*values: Any) -> str:
    return max(map(kind_of, values), key=KINDS.index)


class Writer:
    """Collects the instructions of one function."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.declarations: dict[str, None] = {}
        self._count = 0

    def fresh(self, stem: str = "v") -> str:
        self._count += 1
        return f"{stem}{self._count}"

    def emit(self, kind: str, instruction: str) -> Scalar:
        name = f"%{self.fresh()}"
        self.lines.append(f"{name} = {instruction}")
        return Scalar(kind, name)

    def operand(self, value: Any, kind: str) -> str:
        """``value`` converted to ``kind``, as it is written in an instruction."""
        own = kind_of(value)
        if KINDS.index(own) > KINDS.index(kind):
            raise KernelError(f"a value of type {own} does not fit a place of type {kind}")
        if not isinstance(value, Scalar):
            return f"0x{struct.pack('>d', value).hex()}" if kind == FLOAT else str(int(value))
        if own == kind:
            return value.name
        conversion = "zext" if kind == INTEGER else "uitofp" if own == FLAG else "sitofp"
        return self.emit(kind, f"{conversion} {own} {value.name} to {kind}").name

    def binary(self, node: type, left: Any, right: Any) -> Any:
        if node not in _BINARY:
            raise KernelError(f"{node.__name__} is not allowed")
        function, for_integers, for_floats = _BINARY[node]
        if not isinstance(left, Scalar) and not isinstance(right, Scalar):
            with np.errstate(all="ignore"):
                return function(left, right)
        if node is ast.Pow:
            return self._whole_power(left, right)
        kind = widest(left, right, 0 if for_integers else 0.0)
        if node in (ast.BitAnd, ast.BitOr):
            kind = widest(left, right)
        if not (instruction := for_floats if kind == FLOAT else for_integers):
            raise KernelError(f"{node.__name__} is not for floats")
        if kind == INTEGER and node in (ast.Add, ast.Sub, ast.Mult):
            instruction += " nsw"
        operands = f"{self.operand(left, kind)}, {self.operand(right, kind)}"
        result = FLAG if issubclass(node, ast.cmpop) else kind
        return self.emit(result, f"{instruction} {kind} {operands}")

    def negative(self, value: Any) -> Any:
        if isinstance(value, Scalar) and value.kind == FLOAT:
            return self.emit(FLOAT, f"fneg double {value.name}")
        return self.binary(ast.Sub, 0, value) if isinstance(value, Scalar) else -value

    def truth(self, value: Any) -> Any:
        return value if kind_of(value) == FLAG else self.binary(ast.NotEq, value, 0)

    def select(self, condition: Any, chosen: Any, other: Any) -> Any:
        if not isinstance(condition, Scalar):
            return chosen if condition else other
        kind = widest(chosen, other)
        sides = f"{kind} {self.operand(chosen, kind)}, {kind} {self.operand(other, kind)}"
        return self.emit(kind, f"select i1 {condition.name}, {sides}")

    def call(self, function: Any, arguments: list[Any]) -> Any:
        """One of Python's or NumPy's functions of numbers."""
        first, last = arguments[0], arguments[-1]
        if function in (min, max, np.minimum, np.maximum):
            return reduce(lambda one, other: self._extreme(function, one, other), arguments)
        if function in (np.sign, np.heaviside):
            below, at_zero = (-1.0, 0.0) if function is np.sign else (0.0, last)
            value = self.select(self.binary(ast.Eq, first, 0), at_zero, first)
            value = self.select(self.binary(ast.Lt, first, 0), below, value)
            return self.select(self.binary(ast.Gt, first, 0), 1.0, value)
        if function is int:
            return self.emit(INTEGER, f"fptosi double {self.operand(first, FLOAT)} to i64")
        if function is np.isfinite:
            return self.binary(ast.Lt, self.call(abs, arguments), np.inf)
        if function in (np.real, np.imag):
            return first if function is np.real else 0.0
        if function in (bits_of, from_bits):
            before, after = (FLOAT, INTEGER) if function is bits_of else (INTEGER, FLOAT)
            return self.emit(after, f"bitcast {before} {self.operand(first, before)} to {after}")
        if function not in _INTRINSICS:
            raise KernelError(f"{function} cannot be called")
        name = f"@llvm.{_INTRINSICS[function]}.f64"
        self.declarations[f"declare double {name}({', '.join([FLOAT] * len(arguments))})"] = None
        operands = ", ".join(f"double {self.operand(value, FLOAT)}" for value in arguments)
        return self.emit(FLOAT, f"call double {name}({operands})")

    def _extreme(self, function: Any, one: Any, other: Any) -> Any:
        beats = self.binary(ast.Lt if function in (min, np.minimum) else ast.Gt, other, one)
        if function in (np.minimum, np.maximum):  # NaN wins on either side
            beats = self.binary(ast.BitOr, beats, self.binary(ast.NotEq, other, other))
        return self.select(beats, other, one)

    def _whole_power(self, base: Any, exponent: Any) -> Any:
        if not isinstance(exponent, int) or exponent < 1:
            raise KernelError("** needs a whole, positive constant. Use np.power")
        if exponent == 1:
            return base
        half = self._whole_power(base, exponent // 2)
        square = self.binary(ast.Mult, half, half)
        return self.binary(ast.Mult, square, base) if exponent % 2 else square
