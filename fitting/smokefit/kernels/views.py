"""Arrays in LLVM's intermediate code: arguments, scratch, constants, and their elements."""

import ast
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from smokefit.kernels.language import Layout
from smokefit.kernels.scalars import FLAG, FLOAT, INTEGER, KernelError, Scalar, Writer

_BYTE, _SINGLE = "i8", "float"
_ELEMENTS = {"float64": FLOAT, "float32": _SINGLE, "int64": INTEGER, "bool": _BYTE}
# NumPy's binary interface puts an array's data, its rank and its shape after the object's head.
DATA_OFFSET = object.__basicsize__
_SHAPE_OFFSET = DATA_OFFSET + 16
_ALIGNMENT = 64  # bytes: a cache line


class View(NamedTuple):
    element: str
    pointer: str
    shape: tuple[Any, ...]
    """Empty for one element, or one variable."""


class ArrayWriter(Writer):
    def __init__(self) -> None:
        super().__init__()
        self.opening: list[str] = []
        self.closing: list[str] = []
        self.access = ""
        """The mark on loads and stores within an ``in_lanes`` loop."""

    def variable(self, kind: str) -> View:
        name = f"%{self.fresh()}"
        self.opening.append(f"{name} = alloca {kind}")
        return View(kind, name, ())

    def argument(self, array: str, data: str, layout: Layout) -> View:
        field = self.emit("ptr", f"getelementptr i8, ptr {array}, i64 {_SHAPE_OFFSET}")
        sizes = View(INTEGER, self.emit("ptr", f"load ptr, ptr {field.name}").name, (None,))
        shape = tuple(self.load(self.index(sizes, [axis])) for axis in range(layout.dimensions))
        return View(_ELEMENTS[layout.dtype.name], data, shape)

    def constant(self, array: np.ndarray) -> View:
        kind, name = _ELEMENTS[array.dtype.name], f"@{self.fresh()}"
        cells = ", ".join(f"{kind} {self.operand(cell, kind)}" for cell in array.flat)
        self.declarations[f"{name} = private constant [{array.size} x {kind}] [{cells}]"] = None
        return View(kind, name, array.shape)

    def zeros(self, shape: Any, dtype: type = np.float64) -> View:
        """If there is no memory for it, the function ends with status 1."""
        shape = shape if type(shape) is tuple else (shape,)
        count = self.operand(self.binary(ast.Add, self.size(shape), _ALIGNMENT // 8), INTEGER)
        self.declarations["declare noalias ptr @calloc(i64, i64)\ndeclare void @free(ptr)"] = None
        block = self.emit("ptr", f"call ptr @calloc(i64 {count}, i64 8)").name
        held, good = self.variable("ptr").pointer, self.fresh("block")
        self.opening.append(f"store ptr null, ptr {held}")
        self.closing += [f"{held}.last = load ptr, ptr {held}", f"call void @free(ptr {held}.last)"]
        missing = self.emit(FLAG, f"icmp eq ptr {block}, null").name
        self.lines += [f"store ptr {block}, ptr {held}"]
        self.lines += [f"br i1 {missing}, label %failed, label %{good}", f"{good}:"]
        address = self.emit(INTEGER, f"ptrtoint ptr {block} to i64")
        skipped = self.binary(ast.BitAnd, self.negative(address), _ALIGNMENT - 1)
        start = self.emit("ptr", f"getelementptr inbounds i8, ptr {block}, i64 {skipped.name}")
        return View(_ELEMENTS[np.dtype(dtype).name], start.name, shape)

    def size(self, shape: tuple[Any, ...]) -> Any:
        return reduce(lambda one, other: self.binary(ast.Mult, one, other), shape)

    def index(self, view: View, indices: list[Any]) -> View:
        if len(indices) > len(view.shape):
            raise KernelError("too many indices")
        pointer = view.pointer
        for axis, index in enumerate(indices):
            if isinstance(index, int) and index < 0:
                index = self.binary(ast.Add, view.shape[axis], index)
            offset = self.operand(self.size((index, *view.shape[axis + 1 :])), INTEGER)
            step = f"getelementptr inbounds {view.element}, ptr {pointer}, i64 {offset}"
            pointer = self.emit("ptr", step).name
        return View(view.element, pointer, view.shape[len(indices) :])

    def load(self, place: View) -> Scalar:
        kind = place.element
        value = self.emit(kind, f"load {kind}, ptr {place.pointer}{self.access}")
        if kind == _SINGLE:
            return self.emit(FLOAT, f"fpext float {value.name} to double")
        return self.emit(FLAG, f"icmp ne i8 {value.name}, 0") if kind == _BYTE else value

    def store(self, place: View, value: Any) -> None:
        if place.shape:
            raise KernelError("an array is assigned one element at a time")
        if place.element == _BYTE:
            written = self.emit(_BYTE, f"zext i1 {self.operand(value, FLAG)} to i8").name
        elif place.element == _SINGLE:
            written = self.emit(
                _SINGLE, f"fptrunc double {self.operand(value, FLOAT)} to float"
            ).name
        else:
            written = self.operand(value, place.element)
        self.lines.append(f"store {place.element} {written}, ptr {place.pointer}{self.access}")
