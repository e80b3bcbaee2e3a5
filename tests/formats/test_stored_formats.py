"""Files as each format version wrote them. Never renew one: add a folder for a new version."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import smokefit
from smokefit.config import load_config

VERSIONS = sorted(Path(__file__).parent.glob("version_*"))
pytestmark = pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)


def test_a_stored_fit_gives_back_its_draws_and_their_likelihoods(folder):
    rebuilt = smokefit.load(folder).posterior
    for group in ("posterior", "log_likelihood", "observed_data"):
        for name, stored in xr.load_dataset(folder / "posterior.nc", group=group).items():
            np.testing.assert_allclose(rebuilt[group][name], stored, rtol=1e-4, atol=1e-4)


def test_a_stored_model_gives_its_papers_r0(folder):
    assert pytest.approx(5 / 3) == smokefit.inspect_model(folder / "model.yaml", "paper").R0


def test_a_stored_config_opens(folder):
    assert load_config(folder / "config.yaml").scenarios["quitline"].ramp == 3
