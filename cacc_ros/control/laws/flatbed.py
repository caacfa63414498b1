"""The flatbed tow truck of Ali, Garcia and Martinet: a time gap, in a frame that moves along."""

from cacc_ros.control.law import Situation
from cacc_ros.control.laws.platooning import LeaderLaw, leader_speed


class Flatbed(LeaderLaw):
    """The gap grows by `h` seconds times what the car is faster than the leader."""

    def __init__(self) -> None:
        self.params = {"ka": 2.4, "kv": 0.6, "kp": 12.0, "h": 4.0}

    def cooperate(self, now: Situation) -> float:
        ka, kv, kp, h = self.params["ka"], self.params["kv"], self.params["kp"], self.params["h"]
        faster = now.speed - leader_speed(now, max(h, 1e-9))
        return -ka * now.acceleration + kv * now.error_rate + kp * (now.error - h * faster)
