"""Degraded cooperative adaptive cruise control."""

from cacc_ros.control.law import Situation
from cacc_ros.control.laws.acc import Acc


class DegradedCacc(Acc):
    """Feeds forward the predecessor's acceleration, as estimated from radar."""

    def feedforward(self, now: Situation) -> float:
        return now.predecessor_acceleration
