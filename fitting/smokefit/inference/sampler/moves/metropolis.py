"""The accept-or-reject step that the moves share, for many walkers at once."""

from typing import Any

import numpy as np

from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Flags1, Floats1, Floats2, Integers1


def update(
    model: Any,
    state: Any,
    walkers: Integers1,
    proposed: Floats2,
    margins: Floats1,
    accepted: Flags1,
) -> None:
    """Move some of ``walkers`` to ``proposed``, in place, and mark them in ``accepted``.

    ``margins`` are standard exponential variables, plus the log of any Hastings factor.
    """
    heights = np.ascontiguousarray(model.compute_log_prob_fn(proposed)[0], float)
    _accept(walkers, proposed, heights, margins, state.coords, state.log_prob, accepted)


@Kernel
def _accept(
    walkers: Integers1,
    proposed: Floats2,
    heights: Floats1,
    margins: Floats1,
    points: Floats2,
    current: Floats1,
    accepted: Flags1,
) -> None:
    for turn in range(len(walkers)):
        walker = walkers[turn]
        accepted[walker] = heights[turn] - current[walker] + margins[turn] > 0
        if accepted[walker]:
            current[walker] = heights[turn]
            for column in range(points.shape[1]):
                points[walker, column] = proposed[turn, column]
