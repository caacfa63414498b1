"""What the laws that listen to the leader have in common."""

from typing import Final

from cacc_ros.control.law import Law, Situation

_SLOWEST: Final = 1.0  # s, the least headway for which the fallback is tuned
_DECAY: Final = 0.2  # 1/s, of its spacing error


class LeaderLaw(Law):
    """With either link down it goes by radar alone, while the gap opens to the fallback headway."""

    def uses_leader(self) -> bool:
        return True

    def command(self, now: Situation) -> float:
        if now.linked:
            return self.cooperate(now)
        # Rajamani's cruise control. Until the gap has opened, it also copies the car ahead.
        headway = max(now.headway, _SLOWEST)
        opening = now.error_rate + now.headway * now.acceleration
        copied = (1 - now.headway / headway) * now.predecessor_acceleration
        return copied + (opening + _DECAY * now.error) / headway

    def cooperate(self, now: Situation) -> float:
        """The command while both links are up."""
        raise NotImplementedError


def leader_speed(now: Situation, pull: float) -> float:
    """Limited, so that a leader which draws away from the car ahead takes at most half the gap.

    The law gives up `pull` metres of gap for each m/s by which the leader is faster.
    """
    return min(now.leader_speed, now.predecessor_speed + now.standstill / 2 / pull)
