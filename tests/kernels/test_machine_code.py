"""What Numba makes of the solver, in processes of their own."""

import os
import platform
import re
import subprocess
import sys

import pytest

PRINT_ASSEMBLY = """
from smokefit.dynamics.model.symbolic import load_model
from smokefit.dynamics.solving.solver import solver

namespace = {}
exec(solver(load_model("media")).source.replace("cache=True", "cache=False"), namespace)
print(*namespace["solve"].inspect_asm().values())
"""
PRINT_SOLUTION = """
import hashlib
import numpy as np
from smokefit.dynamics.model.symbolic import load_model
from smokefit.dynamics.solving.solver import solver
from smokefit.dynamics.runs.values import completion, priors_and_constants

model, random = load_model("turnover"), np.random.default_rng(1)
priors, values = priors_and_constants(model)
values |= {name: prior.transform()(random.standard_normal(256)) for name, prior in priors.items()}
states = solver(model).solve(completion(model)(values), np.arange(31.0)).states
print(len(solver(model).kernel.stats.cache_hits))
print(hashlib.sha256(np.array(list(states.values()))).hexdigest())
"""


def output_of(program, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 processors")
@pytest.mark.parametrize("processor", ["haswell", "znver4"], ids=["AVX2", "AVX-512"])
def test_the_step_is_inlined_and_both_its_loops_use_vector_instructions(processor):
    # The code is only read, so the host need not be able to run it.
    assembly = output_of(PRINT_ASSEMBLY, NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES="")
    assert not re.search(r"(call|movabs)q\t\S*4step", assembly)
    # Products are mostly in the stages, and square roots only in the choice of step size.
    for operation in ("mul", "sqrt"):
        assert re.search(rf"\tv{operation}pd\t.*%[yz]mm", assembly), operation
    assert "vsqrtsd" not in assembly


def test_the_job_that_compiles_gets_the_same_bits_as_one_that_loads(tmp_path):
    first, second = (
        output_of(PRINT_SOLUTION, SMOKEFIT_CACHE=str(tmp_path)).split() for _ in range(2)
    )
    assert (first[0], second[0]) == ("0", "1")
    assert first[1] == second[1]
