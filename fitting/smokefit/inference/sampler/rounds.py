"""What the sampler is given, and what it leaves. Unlike ``walkers``, this is quick to import."""

from dataclasses import dataclass
from typing import Protocol

from smokefit.arrays import Array


class Target(Protocol):
    """A posterior over variables whose prior is standard normal."""

    failed_solves: int

    def log_posterior(self, points: Array) -> Array: ...

    def quantities(self, points: Array) -> dict[str, Array]: ...


@dataclass(frozen=True)
class Round:
    number: int
    points: Array
    """(snapshots, walkers, parameters), evenly spaced through the round."""
    heights: Array
    """(snapshots, walkers): log posteriors."""
    failed_solves: int
    seconds: float
    """In this round and all before it."""


def stray_depth(size: int) -> float:
    """How far below the median log posterior a walker is taken to be lost."""
    return 15.0 + size
