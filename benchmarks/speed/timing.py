"""What the parts of the speed benchmark share."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Row(NamedTuple):
    name: str
    ratio: float
    target: float | None = None
    at_most: bool = False


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function()
    return time.perf_counter() - began, result


def best_time(function: Callable[[], Any], repeats: int = 7) -> float:
    return min(timed(function)[0] for _ in range(repeats))
