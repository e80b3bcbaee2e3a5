"""The step is compiled for named processors and read, never run, so any x86 host will do."""

import os
import platform
import re
import subprocess
import sys

import pytest

PRINT_ASSEMBLY = """
from smokefit.dynamics.model import load_model
from smokefit.dynamics.solver import solver

namespace = {}
exec(solver(load_model("media")).source.replace("cache=True", "cache=False"), namespace)
print(*namespace["step"].inspect_asm().values())
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 processors")
@pytest.mark.parametrize("processor", ["haswell", "znver4"], ids=["AVX2", "AVX-512"])
def test_both_loops_of_the_step_use_vector_instructions(processor):
    environment = os.environ | {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-c", PRINT_ASSEMBLY]
    assembly = subprocess.check_output(command, env=environment, text=True)
    # Products are mostly in the stages, and square roots only in the choice of step size.
    for operation in ("mul", "sqrt"):
        assert re.search(rf"\tv{operation}pd\t.*%[yz]mm", assembly), operation
    assert "vsqrtsd" not in assembly
