"""The consensus law of Santini et al., with the leader and the car ahead as neighbours."""

from cacc_ros.control.law import Situation
from cacc_ros.control.laws.platooning import LeaderLaw


class Consensus(LeaderLaw):
    """The gains are per tonne. Its desired gaps go by the leader's speed, and not by its own."""

    def __init__(self) -> None:
        self.params = {"b": 1800.0, "k_first": 460.0, "k_leader": 80.0, "k_ahead": 860.0}

    def cooperate(self, now: Situation) -> float:
        k, error = self.params, now.gap - now.standstill - now.headway * now.leader_speed
        spring = (k["k_leader"] * now.leader_error + k["k_ahead"] * error) / 2
        if now.follows_leader:
            spring = k["k_first"] * error
        return (spring - k["b"] * (now.speed - now.leader_speed)) / 1000
