"""The CACC of California's PATH programme, after Rajamani. It keeps a constant gap."""

import math

from cacc_ros.control.law import Situation
from cacc_ros.control.laws.platooning import LeaderLaw, leader_speed


class Path(LeaderLaw):
    """`c1` is the leader's weight, `xi` the damping ratio and `omega` the bandwidth in rad/s."""

    def __init__(self) -> None:
        self.params = {"c1": 0.5, "xi": 1.0, "omega": 0.2}

    def cooperate(self, now: Situation) -> float:
        c1, xi, omega = self.params["c1"], self.params["xi"], self.params["omega"]
        to_leader = c1 * (xi + math.sqrt(xi * xi - 1)) * omega
        to_ahead = 2 * xi * omega - to_leader
        v0 = leader_speed(now, max(to_leader, 1e-9) / (omega * omega))
        return (
            (1 - c1) * now.predecessor_command
            + c1 * now.leader_command
            + to_ahead * now.error_rate
            + to_leader * (v0 - now.speed)
            + omega * omega * now.error
        )
