"""What settings of time come to in a control step."""

import math
from typing import Final

from cacc_ros.native import i64

_ROUNDING: Final = 1e-9


def nearest_step(steps: float) -> i64:
    """Halves go up."""
    return math.floor(steps + 0.5 + _ROUNDING)


def is_due(per_step: float, step: i64) -> bool:
    """Whether something that happens so many times a step, on average, happens in this one."""
    if per_step >= 1:
        return True
    now, before = float(step) * per_step, float(step - 1) * per_step
    return math.floor(now + _ROUNDING) > math.floor(before + _ROUNDING)


class Periods:
    """Stretches of time. A start counts, and an end does not."""

    def __init__(self, spans: "tuple[tuple[float, float], ...] | None") -> None:
        self._spans: Final = list(spans or ())
        self._any = bool(spans)  # most have none, and this is quicker to see

    def cover(self, time: float) -> bool:
        """Whether `time` lies in one."""
        return self._any and any(start <= time + _ROUNDING < end for start, end in self._spans)
