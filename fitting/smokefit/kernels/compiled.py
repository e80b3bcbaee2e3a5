"""Kernels as callable machine code, cached on disk for many jobs at once and mixed processors."""

import ctypes
import hashlib
import inspect
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from smokefit.errors import InputError
from smokefit.kernels.language import Layout
from smokefit.kernels.translation import ENTRY, translate
from smokefit.storage import atomic_path, cache_folder, digest

COMPILE_SECONDS = 120
"""Of processor time. SMOKEFIT_COMPILE_SECONDS gives another limit."""
_QUICK = 1_000_000  # characters of intermediate code, which take well under the limit
_CHECKSUM = hashlib.sha256().digest_size


class Kernel:
    """A function of the kind that ``language`` describes, compiled when it is first needed.

    As a decorator, it finds the ``source`` of the function's module for itself.
    """

    def __init__(self, function: Any, source: str | None = None) -> None:
        self.python, self._source = function, source
        self.signature: list[Layout | type] = [
            getattr(form, "__metadata__", [form])[0]
            for name, form in function.__annotations__.items()
            if name != "return"
        ]
        self._arrays = [
            (place, *form) for place, form in enumerate(self.signature) if isinstance(form, Layout)
        ]

    def __call__(self, *arguments: Any) -> None:
        for place, dtype, dimensions in self._arrays:
            array = arguments[place]
            if array.ndim != dimensions or array.dtype != dtype or not array.flags.c_contiguous:
                raise TypeError(
                    f"Argument {place} of {self.python.__name__} must be a C-ordered array of "
                    f"{dtype}, with {dimensions} dimensions."
                )
        if self.machine_code(*arguments):
            raise MemoryError

    @cached_property
    def source(self) -> str:
        return self._source or Path(inspect.getfile(self.python)).read_text(encoding="utf-8")

    def intermediate_code(self) -> str:
        return translate(self.source, self.python, self.signature)

    @cached_property
    def machine_code(self) -> Callable[..., int]:
        from smokefit.kernels import processor

        key = digest([self.python.__name__, self.source, _compiler(), processor.description()])
        path = cache_folder() / f"{self.python.__name__}-{key[:24]}.kernel"
        if (compiled := _read(path)) is None:
            compiled = _compile(self.intermediate_code())
            with suppress(OSError), atomic_path(path) as scratch:
                scratch.write_bytes(hashlib.sha256(compiled).digest() + compiled)
        numbers: dict[Any, Any] = {
            float: ctypes.c_double,
            int: ctypes.c_int64,
            bool: ctypes.c_int64,
        }
        types = [numbers.get(form, ctypes.py_object) for form in self.signature]
        return ctypes.PYFUNCTYPE(ctypes.c_int64, *types)(processor.address_of(ENTRY, compiled))


@cache
def generated_kernel(source: str, name: str) -> Kernel:
    """The function ``name`` in ``source``, which is ours: it holds no text from a model file."""
    module: dict[str, Any] = {}
    exec(compile(source, f"<{name}>", "exec", dont_inherit=True), module)
    return Kernel(module[name], source)


@cache
def _compiler() -> list[Any]:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return [sys.platform, object.__basicsize__, *(digest(file.read_bytes()) for file in files)]


def _read(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[_CHECKSUM:]).digest() == content[:_CHECKSUM]:
            return content[_CHECKSUM:]
    return None


def _compile(code: str) -> bytes:
    """In another process, if it may take long: LLVM cannot be interrupted in this one."""
    from smokefit.kernels import processor

    given = os.environ.get("SMOKEFIT_COMPILE_SECONDS")
    if not given and len(code) < _QUICK:
        return processor.object_code(code)
    if given and not (given.isdecimal() and 0 < int(given) < 10**6):
        raise InputError(f"SMOKEFIT_COMPILE_SECONDS is '{given}'. Give a whole number of seconds.")
    seconds = int(given or COMPILE_SECONDS)
    command = [sys.executable, "-m", processor.__name__, str(seconds)]
    # Windows has no limit on processor time, and only the clock ends it there.
    patience = seconds if sys.platform == "win32" else None
    with suppress(subprocess.TimeoutExpired):
        ended = subprocess.run(command, input=code.encode(), capture_output=True, timeout=patience)
        if ended.returncode > 0:
            raise RuntimeError(ended.stderr.decode(errors="replace"))
        if ended.returncode == 0:
            return ended.stdout
    raise InputError(
        f"Compiling the model's solver takes over {seconds} seconds, or too much memory. "
        "Use fewer compartments or shorter rates, or raise SMOKEFIT_COMPILE_SECONDS."
    )
