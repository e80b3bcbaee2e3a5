"""Random streams named by their purpose, so that none depends on what ran before it."""

import zlib

import numpy as np

from smokefit.arrays import Array


def generator(seed: int, *purpose: str | int) -> np.random.Generator:
    key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in purpose]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class Mirrored(np.random.Generator):
    """The second half of the normal draws, along the last axis, is the first half negated.

    Each draw keeps its distribution, and the error of their median mostly cancels.
    """

    def standard_normal(self, size: int | tuple[int, ...]) -> Array:  # type: ignore[override]
        *rest, count = np.atleast_1d(size)
        half = super().standard_normal((*rest, -(-count // 2)))
        return np.concatenate([half, -half], axis=-1)[..., :count]
