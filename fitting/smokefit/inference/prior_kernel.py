"""Priors that are transformed normals, for many walkers at once."""

import numpy as np

from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats2, Integers1, in_lanes

FAMILIES = ("normal", "lognormal", "logitnormal")


@Kernel
def from_normal(points: Floats2, families: Integers1, forms: Floats2, values: Floats2) -> None:
    """From (walkers, parameters) to (parameters, walkers). A form is a centre and two spreads."""
    for row in range(len(values)):
        value, centre, below, above = values[row], forms[row, 0], forms[row, 1], forms[row, 2]
        for walker in range(len(value)):
            value[walker] = points[walker, row]
        for walker in in_lanes(len(value)):
            value[walker] = centre + value[walker] * (below if value[walker] < 0 else above)
        for walker in in_lanes(len(value) if families[row] == 1 else 0):
            value[walker] = np.exp(value[walker])
        for walker in in_lanes(len(value) if families[row] == 2 else 0):
            value[walker] = 1 / (1 + np.exp(-value[walker]))
