"""A kernel's statements as one function in LLVM's intermediate code."""

import ast
import builtins
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np

from smokefit.kernels import elementary
from smokefit.kernels.language import Layout, in_lanes
from smokefit.kernels.scalars import FLAG, FLOAT, INTEGER, KernelError, Scalar, kind_of
from smokefit.kernels.views import DATA_OFFSET, ArrayWriter, View

ENTRY = "entry"
_ELEMENTARY: dict[Any, Any] = {np.exp: elementary.exp, np.log: elementary.log}


@dataclass
class _Frame:
    """One call of one function."""

    constants: dict[str, Any]
    end: str
    names: dict[str, Any] = field(default_factory=dict)
    """Variables and arrays as views, and arguments that are never assigned as their values."""
    loops: list[tuple[str, str]] = field(default_factory=list)
    """Where ``continue`` and ``break`` go."""


def translate(source: str, function: FunctionType, signature: list[Layout | type]) -> str:
    """A module whose ENTRY runs ``function``, which is defined in ``source``, and returns 0."""
    code = _Translator(source, function.__globals__)
    outer, inner, unpacking, arguments = [], [], [], list[Any]()
    for place, form in enumerate(signature):
        name = f"%argument{place}"
        kind = "ptr" if isinstance(form, Layout) else FLOAT if form is float else INTEGER
        outer.append(f"{kind} {name}")
        inner.append(outer[-1])
        if isinstance(form, Layout):
            inner.append(f"ptr noalias {name}.data")
            unpacking += [f"{name}.field = getelementptr i8, ptr {name}, i64 {DATA_OFFSET}"]
            unpacking += [f"{name}.data = load ptr, ptr {name}.field"]
            arguments.append(code.argument(name, f"{name}.data", form))
        else:
            arguments.append(code.truth(Scalar(kind, name)) if form is bool else Scalar(kind, name))
    code.inline(function, arguments)
    return "\n".join([
        *code.declarations,
        f"define internal i64 @body({', '.join(inner)}) noinline nounwind {{",
        *code.opening,
        *code.lines,
        *("br label %done", "failed:", "br label %leave", "done:", "br label %leave", "leave:"),
        "%status = phi i64 [0, %done], [1, %failed]",
        *(*code.closing, "ret i64 %status", "}"),
        f"define i64 @{ENTRY}({', '.join(outer)}) nounwind {{",
        *(*unpacking, f"%status = call i64 @body({', '.join(inner)})", "ret i64 %status", "}"),
    ])  # fmt: skip


class _Translator(ArrayWriter):
    def __init__(self, source: str, module: dict[str, Any]) -> None:
        super().__init__()
        self.definitions = {
            (id(constants), node.name): node
            for text, constants in (
                (source, module),
                (inspect.getsource(elementary), vars(elementary)),
            )
            for node in ast.parse(text).body
            if isinstance(node, ast.FunctionDef)
        }
        self.frames: list[_Frame] = []

    def inline(self, function: FunctionType, arguments: list[Any]) -> Any:
        node = self.definitions[id(function.__globals__), function.__name__]
        self.frames.append(frame := _Frame(function.__globals__, self.fresh("block")))
        names = (item for item in ast.walk(node) if isinstance(item, ast.Name))
        assigned = {item.id for item in names if isinstance(item.ctx, ast.Store)}
        for parameter, value in zip(node.args.args, arguments, strict=True):
            if parameter.arg in assigned:
                self.assign(ast.Name(parameter.arg), value)
            else:
                frame.names[parameter.arg] = value
        self.block(node.body)
        self.jump(frame.end, frame.end)
        self.frames.pop()
        return self.load(frame.names["return"]) if "return" in frame.names else None

    def jump(self, target: str, following: str = "") -> None:
        self.lines += [f"br label %{target}", f"{following or self.fresh('block')}:"]

    def branch(self, condition: Any, otherwise: str) -> None:
        test, then = self.operand(self.truth(condition), FLAG), self.fresh("block")
        self.lines += [f"br i1 {test}, label %{then}, label %{otherwise}", f"{then}:"]

    def block(self, statements: list[ast.stmt]) -> None:
        names = self.frames[-1].names
        before = set(names)
        for node in statements:
            try:
                self.statement(node)
            except KernelError as error:
                error.add_note(f"in line {node.lineno}: {ast.unparse(node).splitlines()[0]}")
                raise
        for name in [name for name in names.keys() - before if names[name].shape]:
            del names[name]

    def statement(self, node: ast.stmt) -> None:
        frame = self.frames[-1]
        match node:
            case ast.Assign(targets, value):
                result = self.value(value)
                for target in targets:
                    self.assign(target, result)
            case ast.AugAssign(target, operator, value):
                self.assign(target, self.value(ast.BinOp(target, operator, value)))
            case ast.If(test, body, orelse):
                if not isinstance(condition := self.value(test), Scalar):
                    self.block(body if condition else orelse)
                    return
                otherwise, after = self.fresh("block"), self.fresh("block")
                self.branch(condition, otherwise)
                self.block(body)
                self.jump(after, otherwise)
                self.block(orelse)
                self.jump(after, after)
            case ast.While(test, body, []):
                with self.loop(lanes=False) as (turn, after):
                    self.branch(self.value(test), after)
                    self.block(body)
                    self.jump(turn, turn)
            case ast.For(target, ast.Call(function, limits), body, []):
                self.counted(target, self.value(function), list(map(self.value, limits)), body)
            case ast.Continue() | ast.Break():
                self.jump(frame.loops[-1][isinstance(node, ast.Break)])
            case ast.Return(result):
                if result:
                    self.assign(ast.Name("return"), self.value(result))
                self.jump(frame.end)
            case ast.Expr(value):
                self.value(value)
            case ast.Pass():
                pass
            case _:
                raise KernelError("this kind of statement is not allowed")

    def counted(self, target: ast.expr, kind: Any, limits: list[Any], body: list[ast.stmt]) -> None:
        start, stop, step = [0, *limits, 1] if len(limits) == 1 else [*limits, 1][:3]
        if kind not in (range, in_lanes) or not isinstance(step, int):
            raise KernelError("a loop goes over range or in_lanes, with a constant step")
        counter = self.variable(INTEGER)
        self.store(counter, start)
        with self.loop(kind is in_lanes) as (turn, after):
            count = self.load(counter)
            self.branch(self.binary(ast.Lt if step > 0 else ast.Gt, count, stop), after)
            self.assign(target, count)
            self.block(body)
            self.jump(turn, turn)
            self.store(counter, self.binary(ast.Add, count, step))

    @contextmanager
    def loop(self, lanes: bool) -> Iterator[tuple[str, str]]:
        top, turn, after = (self.fresh("block") for _ in range(3))
        access, mark = self.access, ""
        if lanes:
            # Left to itself, LLVM would unroll a short loop instead of vectorising it.
            group, own = self.fresh("!"), self.fresh("!")
            hints = (
                f'!{{!"llvm.loop.parallel_accesses", {group}}}, !{{!"llvm.loop.unroll.disable"}}'
            )
            hints += ', !{!"llvm.loop.interleave.count", i32 1}'
            self.declarations[f"{group} = distinct !{{}}\n{own} = distinct !{{{own}, {hints}}}"] = (
                None
            )
            self.access, mark = f", !llvm.access.group {group}", f", !llvm.loop {own}"
        self.jump(top, top)
        self.frames[-1].loops.append((turn, after))
        yield turn, after
        self.frames[-1].loops.pop()
        self.access = access
        self.jump(top + mark, after)

    def assign(self, target: ast.expr, value: Any) -> None:
        names = self.frames[-1].names
        match target:
            case ast.Tuple(targets):
                for part, item in zip(targets, value, strict=True):
                    self.assign(part, item)
            case ast.Subscript(array, indices):
                self.store(self.index(self.value(array), self.indices(indices)), value)
            case ast.Name(name) if isinstance(value, View):
                if names.setdefault(name, value) is not value:
                    raise KernelError(f"the array {name} is bound twice")
            case ast.Name(name):
                if name not in names:
                    names[name] = self.variable(kind_of(value))
                self.store(names[name], value)
            case _:
                raise KernelError("this cannot be assigned")

    def indices(self, node: ast.expr) -> list[Any]:
        return list(map(self.value, node.elts if isinstance(node, ast.Tuple) else [node]))

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return self.lookup(name)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return self.binary(type(operator), self.value(left), self.value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return self.negative(self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return self.select(self.truth(self.value(operand)), False, True)
            case ast.IfExp(test, body, orelse):
                return self.choice(self.truth(self.value(test)), body, orelse)
            case ast.BoolOp(operator, [first, *rest]):
                others = ast.BoolOp(operator, rest) if rest[1:] else rest[0]
                sides = (others, first) if isinstance(operator, ast.And) else (first, others)
                return self.choice(self.truth(self.value(first)), *sides)
            case ast.Tuple(items):
                return tuple(map(self.value, items))
            case ast.Attribute(owner, name):
                return getattr(self.value(owner), name)
            case ast.Subscript(owner, indices):
                if not isinstance(array := self.value(owner), View):
                    return array[self.value(indices)]
                place = self.index(array, self.indices(indices))
                return place if place.shape else self.load(place)
            case ast.Call(function, arguments, []):
                return self.called(self.value(function), list(map(self.value, arguments)))
        raise KernelError(f"'{ast.unparse(node)}' is not allowed")

    def lookup(self, name: str) -> Any:
        frame = self.frames[-1]
        for names in (frame.names, frame.constants, vars(builtins)):
            if name in names:
                found = names[name]
                if isinstance(found, View) and not found.shape:
                    return self.load(found)
                return self.constant(found) if isinstance(found, np.ndarray) else found
        raise KernelError(f"{name} has no value here")

    def choice(self, condition: Any, chosen: ast.expr, other: ast.expr) -> Any:
        """Without a branch, unless a side reads an array and so might read beyond it."""
        if not isinstance(condition, Scalar):
            return self.value(chosen if condition else other)
        if not any(
            isinstance(item, ast.Subscript) for x in (chosen, other) for item in ast.walk(x)
        ):
            return self.select(condition, self.value(chosen), self.value(other))
        sides = []
        for wanted, side in ((condition, chosen), (self.select(condition, False, True), other)):
            self.branch(wanted, after := self.fresh("block"))
            found = self.value(side)
            sides.append(self.variable(kind_of(found)))
            self.store(sides[-1], found)
            self.jump(after, after)
        return self.select(condition, *map(self.load, sides))

    def called(self, function: Any, arguments: list[Any]) -> Any:
        function = _ELEMENTARY.get(function, function)
        if (id(getattr(function, "__globals__", None)), function.__name__) in self.definitions:
            return self.inline(function, arguments)
        if function is len:
            return arguments[0].shape[0]
        if function is np.ravel:
            return arguments[0]._replace(shape=(self.size(arguments[0].shape),))
        if function is np.zeros and not any(frame.loops for frame in self.frames):
            return self.zeros(*arguments)
        return self.call(function, arguments)
