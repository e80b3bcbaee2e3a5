"""LLVM's intermediate code as machine code for this processor, and that code in memory.

As a program, it compiles its input within the processor seconds that its argument gives.
"""

import os
import sys
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding

NAME_VARIABLE = "SMOKEFIT_PROCESSOR"
"""Names another processor to compile for, as LLVM knows it: x86-64 runs anywhere."""

_engines: list[Any] = []  # code lasts as long as its engine


@cache
def description() -> tuple[str, str, str]:
    """Everything that decides whether machine code made elsewhere may run here."""
    if name := os.environ.get(NAME_VARIABLE):
        return name, "", llvmlite.__version__
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # where LLVM cannot ask, the name implies them
        features = ""
    return binding.get_host_cpu_name(), features, llvmlite.__version__


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    name, features, _ = description()
    return target.create_target_machine(name, features, opt=3, jit=True)


def _optimised(code: str) -> tuple[Any, Any]:
    machine, module = _machine(), binding.parse_assembly(code)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = True
    builder = binding.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return machine, module


def object_code(code: str) -> bytes:
    machine, module = _optimised(code)
    return machine.emit_object(module)


def assembly(code: str) -> str:
    machine, module = _optimised(code)
    return machine.emit_assembly(module)


def address_of(name: str, compiled: bytes) -> int:
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(compiled))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(name)


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (int(sys.argv[1]),) * 2)
    sys.stdout.buffer.write(object_code(sys.stdin.read()))
