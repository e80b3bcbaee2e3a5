"""What LLVM makes of the solver, in processes of their own."""

import os
import platform
import re
import subprocess
import sys

import pytest

PRINT_ASSEMBLY = """
from smokefit.dynamics.model.symbolic import load_model
from smokefit.dynamics.solving.solver import solver
from smokefit.kernels.processor import assembly

print(assembly(solver(load_model("media")).kernel.intermediate_code()))
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 processors")
@pytest.mark.parametrize("processor", ["haswell", "znver4"], ids=["AVX2", "AVX-512"])
def test_both_loops_of_a_step_use_vector_instructions(processor):
    # The code is only read, so the host need not be able to run it.
    environment = os.environ | {"SMOKEFIT_PROCESSOR": processor}
    command = [sys.executable, "-c", PRINT_ASSEMBLY]
    assembly = subprocess.check_output(command, env=environment, text=True)
    # Products are mostly in the stages, and square roots only in the choice of step size.
    for operation in ("mul", "sqrt"):
        assert re.search(rf"\tv{operation}pd\t.*%[yz]mm", assembly), operation
    assert "vsqrtsd" not in assembly
