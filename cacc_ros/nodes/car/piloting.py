"""What a vehicle node adds to its driver on a trail: it tracks, steers, and tells its motion."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.signals import NEVER, Measurement, known
from cacc_ros.control.steering.geometry import seen_from
from cacc_ros.control.steering.lap import Lap
from cacc_ros.control.steering.lapping import Lapping
from cacc_ros.control.steering.pilot import Pilot
from cacc_ros.control.steering.trailing import Trailing
from cacc_ros.msg import Beacon, MotionBeacon, RadarTarget, Turn
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, PlatoonNode
from cacc_ros.nodes.beacons import write_motion
from cacc_ros.nodes.car.trail_inputs import TrailInputs
from cacc_ros.nodes.poses import write_pose
from cacc_ros.nodes.running.graph import MOTION_OUT
from cacc_ros.settings.tracks import Body

_TRAIL_RATE = 10  # Hz
_TRAIL_POINTS = 20
_PLAIN_AFTER = 3  # beacons' periods with no motion, after which plain beacons are taken


class Piloting:
    """For a follower behind the body `ahead`, or for a leader, which may have a `lap`."""

    def __init__(
        self, node: PlatoonNode[Any], inputs: TrailInputs, ahead: Body | None, lap: Lap | None
    ) -> None:
        self._scenario, self._clock = node.scenario, node.step_clock
        self._inputs, self._ahead, self._lap = inputs, ahead, lap
        self.pilot: Pilot | None = None
        self._told = NEVER  # the step in which a motion last came
        last = node.options.index == node.scenario.followers
        self._motion_out = node.advertise(MotionBeacon, MOTION_OUT, BEST_EFFORT, needed=not last)
        if node.scenario.steering.enabled and (ahead or lap):
            self._turn_out = node.advertise(Turn, "turn", RELIABLE)
        if ahead:
            self._radar_out = node.advertise(RadarTarget, "radar", RELIABLE, needed=False)
            self._trail_out = node.create_publisher(Path, "trail", RELIABLE)
        self._motion, self._turn = MotionBeacon(), Turn()
        self._radar = RadarTarget(range_rate=math.nan, valid=True)

    def adopt(self, driver: Driver) -> Pilot:
        """A new pilot for it, which keeps what the last one has learnt of the gyro."""
        pilot = Pilot(driver)
        if isinstance(driver, Follower) and self._ahead:
            pilot = Trailing(driver, self._ahead)
        elif isinstance(driver, Leader) and self._lap:
            pilot = Lapping(driver, self._lap)
        if self.pilot:
            pilot.own.learn_from(self.pilot.own)
        self.pilot = pilot
        return pilot

    def hand_over_motions(self, step: int) -> None:
        """While they come, the plain beacons that go with them are dropped."""
        assert isinstance(self.pilot, Trailing)
        inbox = self.pilot.follower.inbox
        accepted = inbox.accepted
        while self._inputs.motions:
            self.pilot.receive(*self._inputs.motions.popleft())
        self._told = step if inbox.accepted > accepted else self._told
        if 0 <= (step - self._told) * self._scenario.dt * self._scenario.link.rate <= _PLAIN_AFTER:
            self._inputs.beacons.clear()

    def show_gap(self, samples: Measurement, step: int) -> None:
        """Call after the pilot has observed the samples of that step."""
        if self._ahead and known(samples.gap):
            self._clock.write(self._radar.header.stamp, step)
            self._radar.range = samples.gap
            self._radar_out.publish(self._radar)
        if self._ahead and self._scenario.due(_TRAIL_RATE, step):
            self._show_trail(step)

    def steer(self, step: int) -> None:
        """Publish the turn."""
        if self.pilot and self.pilot.steers:
            self._clock.write(self._turn.header.stamp, step)
            self._turn.curvature = self.pilot.helm.curvature
            self._turn_out.publish(self._turn)

    def tell(self, beacon: Beacon) -> None:
        """Publish the motion that goes with this beacon, unless it is unknown."""
        if self.pilot and self.pilot.knows_its_motion():
            self._motion.beacon = beacon
            write_motion(self._motion, self.pilot.motion())
            self._motion_out.publish(self._motion)

    def _show_trail(self, step: int) -> None:
        pilot = self.pilot
        if not (isinstance(pilot, Trailing) and self._trail_out.get_subscription_count()):
            return
        path = Path()
        path.header.frame_id = "base_link"
        self._clock.write(path.header.stamp, step)
        if (pursuit := pilot.pursuit) and not pursuit.problem:
            distances = np.linspace(pilot.progress, pursuit.tip, _TRAIL_POINTS).tolist()
            for pose in [*map(pursuit.trail.at, distances[:-1]), pursuit.target()]:
                path.poses.append(stamped := PoseStamped(header=path.header))
                write_pose(stamped.pose, seen_from(pilot.own.pose, pose))
        self._trail_out.publish(path)
