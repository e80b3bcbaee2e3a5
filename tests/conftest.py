import os
from pathlib import Path

import pytest
from hypothesis import settings

from smokefit.process import THREAD_VARIABLES

for variable in THREAD_VARIABLES:
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("SMOKEFIT_PUBLIC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set SMOKEFIT_PUBLIC_DATA to the folder of publishers' downloads")
    return Path(folder)
