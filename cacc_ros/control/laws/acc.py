"""Adaptive cruise control."""

from cacc_ros.control.law import Situation
from cacc_ros.control.laws.ploeg import Ploeg


class Acc(Ploeg):
    """Ploeg's law by radar alone, with no feedforward."""

    def uses_radio(self) -> bool:
        return False

    def feedforward(self, now: Situation) -> float:
        return 0.0
