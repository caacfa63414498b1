"""What a control law is given, and what it must provide. docs/laws.md has examples."""

import math
from collections.abc import Mapping

from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.native import mypyc_attr


@mypyc_attr(free_list_len=1)
class Situation:
    """What a follower knows in one control step, in SI units.

    Motion is estimated by the Kalman filter, for the time of the latest samples.
    """

    dt: float = 0.01  # the control step
    headway: float = 0.0  # in force; it grows while the link is down
    standstill: float = 0.0  # the desired gap is this plus headway times speed
    lag: float = 0.1  # of this car, from command to acceleration
    gap: float = 0.0  # bumper to bumper
    speed: float = 0.0
    acceleration: float = 0.0
    error: float = 0.0  # the gap less the desired gap
    error_rate: float = 0.0
    last_command: float = 0.0  # of this car, as the supervisor left it
    predecessor_speed: float = 0.0
    predecessor_acceleration: float = 0.0
    predecessor_command: float = 0.0  # the last one heard; it fades while the link is down
    packet_age: float = math.inf  # of that command; infinite before the first
    linked: bool = False  # whether the links that the law asks for are up
    # The rest is known only to a law that `uses_leader`.
    follows_leader: bool = False  # whether that is the predecessor
    leader_speed: float = 0.0  # carried forward by its acceleration
    leader_acceleration: float = 0.0
    leader_command: float = 0.0
    leader_distance: float = math.inf  # to its rear bumper; infinite while it is unknown
    leader_error: float = 0.0  # that distance less the one desired at the leader's speed
    leader_packet_age: float = math.inf


@mypyc_attr(allow_interpreted_subclasses=True)
class Law:
    """Derive from this to write a control law. Each car gets an instance of its own.

    `params` holds the scenario's `controller.params`. A class may set it to a dict of defaults.
    """

    params: Mapping[str, float]

    def command(self, now: Situation) -> float:
        """The acceleration to ask for in this step, in m/s². The supervisor may overrule it."""
        raise NotImplementedError("a law must define command(self, now)")

    def uses_radio(self) -> bool:
        """Whether beacons go into the estimate of the predecessor's motion."""
        return True

    def uses_leader(self) -> bool:
        """Whether the car listens to the leader's beacons too."""
        return False


@mypyc_attr(allow_interpreted_subclasses=True)
class FilteredLaw(Law):
    """A law in the paper's terms, which reads `self.estimator.error_state(spacing)`."""

    estimator: "_Estimate"

    def command(self, now: Situation) -> float:
        self.estimator = _Estimate(now)
        spacing = Spacing(now.headway, now.standstill, now.lag, now.dt)
        return self.steer(spacing, now.predecessor_command)

    def steer(self, spacing: Spacing, nu: float) -> float:
        """Like `command`, given the predecessor's command."""
        raise NotImplementedError("a FilteredLaw must define steer(self, spacing, nu)")


class _Estimate:
    def __init__(self, now: Situation) -> None:
        self._now = now

    def error_state(self, spacing: Spacing) -> ErrorState:
        now = self._now
        third = now.predecessor_acceleration + (now.headway / now.lag - 1) * now.acceleration
        return now.error, now.error_rate, third
