"""The Kalman filter's inner loops, walker innermost."""

import numpy as np

from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Flags1, Floats1, Floats2, Floats3, Integers1, in_lanes

LEVEL_ROW, SLOPE_ROW = 0, 1  # of the scales


@Kernel
def filter_rows(
    residuals: Floats2,
    scales: Floats2,
    variances: Floats2,
    state_scales: Integers1,
    gaps: Floats1,
    loadings: Floats2,
    decays: Floats2,
    added: Floats2,
    innovations: Floats2,
    precisions: Floats2,
    gains: Floats3,
) -> None:
    """``scales`` is (kinds, walkers), and ``variances`` what multiplies each: (kinds, rows).

    ``gains`` may have one row alone, if they are not wanted.
    """
    level, slope = scales[LEVEL_ROW], scales[SLOPE_ROW]
    rows, walkers = residuals.shape
    states = loadings.shape[1]
    mean = np.zeros((states, walkers))
    covariance = np.zeros((states, states, walkers))  # the upper triangle alone
    shared = np.zeros((states, walkers))
    for row in range(rows):
        gap, innovation, precision = gaps[row], innovations[row], precisions[row]
        half_square, third_cube = gap * gap / 2, gap * gap * gap / 3
        for walker in in_lanes(walkers):
            mean[0, walker] += gap * mean[1, walker]
        for walker in in_lanes(walkers):
            cross, steep = covariance[0, 1, walker], covariance[1, 1, walker]
            covariance[0, 0, walker] += (
                gap * (2 * cross + gap * steep + level[walker]) + third_cube * slope[walker]
            )
        if added[row, 0] != 0.0:
            for walker in in_lanes(walkers):
                covariance[0, 0, walker] += added[row, 0]
        for other in range(1, states):
            gained = half_square if other == 1 else 0.0
            for walker in in_lanes(walkers):
                covariance[0, other, walker] += (
                    gap * covariance[1, other, walker] + gained * slope[walker]
                )
        for walker in in_lanes(walkers):
            covariance[1, 1, walker] += gap * slope[walker]
        for state in range(2, states):
            decay = decays[row, state]
            if decay == 1.0 and added[row, state] == 0.0:
                continue
            for walker in in_lanes(walkers):
                mean[state, walker] *= decay
            for other in range(states):
                entry = covariance[min(state, other), max(state, other)]
                factor = decay * decay if other == state else decay
                gained = added[row, state] if other == state else 0.0
                for walker in in_lanes(walkers):
                    entry[walker] = (
                        entry[walker] * factor + gained * scales[state_scales[state], walker]
                    )

        for walker in in_lanes(walkers):
            innovation[walker], precision[walker] = residuals[row, walker], 0.0
        for kind in range(len(scales)):
            if variances[kind, row] != 0.0:
                for walker in in_lanes(walkers):
                    precision[walker] += variances[kind, row] * scales[kind, walker]
        for state in range(states):
            for walker in in_lanes(walkers):
                shared[state, walker] = 0.0
            for other in range(states):
                loading = loadings[row, other]
                if loading != 0.0:
                    entry = covariance[min(state, other), max(state, other)]
                    for walker in in_lanes(walkers):
                        shared[state, walker] += loading * entry[walker]
            loading = loadings[row, state]
            if loading != 0.0:
                for walker in in_lanes(walkers):
                    innovation[walker] -= loading * mean[state, walker]
                for walker in in_lanes(walkers):
                    precision[walker] += loading * shared[state, walker]
        for walker in in_lanes(walkers):
            precision[walker] = 1.0 / precision[walker]

        for state in range(states):
            gain = gains[min(row, len(gains) - 1), state]
            for walker in in_lanes(walkers):
                gain[walker] = shared[state, walker] * precision[walker]
            for walker in in_lanes(walkers):
                mean[state, walker] += gain[walker] * innovation[walker]
            for other in range(state, states):
                for walker in in_lanes(walkers):
                    covariance[state, other, walker] -= gain[walker] * shared[other, walker]


@Kernel
def standardise(
    innovations: Floats2, precisions: Floats2, counted: Flags1, normaliser: Floats1
) -> None:
    """Scale ``innovations`` in place, and add the ``counted`` rows' share of the determinant."""
    for row in range(len(innovations)):
        for walker in in_lanes(len(normaliser)):
            innovations[row, walker] *= np.sqrt(precisions[row, walker])
        for walker in in_lanes(len(normaliser) if counted[row] else 0):
            normaliser[walker] += 0.5 * np.log(precisions[row, walker] * (0.5 / np.pi))
