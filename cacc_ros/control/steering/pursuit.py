"""Lays the trail of one car ahead, from scans and from what that car tells."""

import math
from typing import Final

from cacc_ros.control.signals import Pose, Scan, clip, known
from cacc_ros.control.steering.dead_reckoning import DeadReckoning
from cacc_ros.control.steering.geometry import length, moved, placed, seen_from
from cacc_ros.control.steering.lookout import Lookout
from cacc_ros.control.steering.motion import MEMORY, Motion
from cacc_ros.control.steering.target_filter import TargetFilter
from cacc_ros.control.steering.trail import Trail
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario

LOST: Final = "the car ahead is lost"
WRONG_LOCK: Final = "what the lidar follows does not move as the beacons say"
# In s, or a few scans if that is longer.
_GRACE: Final = 0.3  # neither seen nor told of, in which the gap is still given
_PATIENCE: Final = 1.0  # likewise, before it is lost
_MISSING: Final = 0.5  # not seen where nothing hides it, before it is lost
_SEARCH: Final = 4.0  # lost, before it is given up
_HIDDEN: Final = 12.0  # car lengths that it may drive unseen
_AGREEING: Final = 3.0  # car lengths, over which scans and beacons must agree to half of one
_FOUND: Final = 3  # sightings in a row, after which it is no longer lost


class _Look:
    """One scan, and the filter as it was before."""

    def __init__(self, time: float, since: float, saved: tuple[vec[float], vec[float]]) -> None:
        self.time, self.since, self.saved = time, since, saved
        self.seen = -math.inf  # when the target had last been seen
        self.x = self.y = self.noise = math.nan  # of the target's middle, if this scan shows it


class Pursuit:
    """`tip` is the distance of that car's rear axle along the `trail`, and `sure` its last known.

    News of its motion comes later than the scans of the same time, and much later after a silence.
    So those scans are kept, and the filter and the trail are then worked out anew.
    """

    def __init__(
        self, scenario: Scenario, own: DeadReckoning, lookout: Lookout, found: Pose, time: float
    ) -> None:
        self.trail: Final = Trail(scenario)
        self.problem = ""
        self._own: Final = own
        self._lookout: Final = lookout
        self._length, self._width = scenario.vehicle.length, scenario.body.width
        scan = 1 / min(scenario.sensors.radar_rate, scenario.controller.rate)
        self._scan, self._grace = scan, max(_GRACE, 2.5 * scan)
        self._patience, self._most_missing = max(_PATIENCE, 5 * scan), max(_MISSING, 4.5 * scan)

        self.start = self._length  # the distance of this car
        curvature = self._lay_an_arc(found)
        self.tip = self.sure = self._tip_when_seen = self.trail.end()
        self._filter: Final = TargetFilter(scenario, found, max(own.speed, 0.0), curvature)
        self._untold: list[_Look] = []
        self._motion: Motion | None = None
        # When the last scan was, the target was last seen, and its motion has been told up to.
        self._time = self._seen = time
        self._told = self._heard = -math.inf
        self._offset = self._missing = self._disagreement = 0.0
        self._run: i64 = 0  # of sightings
        self._given_up = self._vanished = False  # the second, from where nothing hid it

    def target(self) -> Pose:
        """The rear axle of the car ahead, at the last scan."""
        x, y, course = self._filter.course()
        return x, y, course - self._own.slip_angle(self._filter.speed(), self._filter.yaw_rate())

    def tip_at(self, time: float) -> float:
        """A moment before or after the last scan. NaN if that would be a guess."""
        if self.problem or self.unaware() > self._grace:
            return math.nan
        return self.tip + self._filter.speed() * (time - self._time)

    def unaware(self) -> float:
        """For how long it had been neither seen nor told of at the last scan, in s."""
        return self._time - max(self._seen, self._told)

    def give_up(self, problem: str = LOST) -> None:
        """For good. The trail stays as it is."""
        self.problem, self._given_up = problem, True

    def hear(self, motion: Motion, time: float) -> None:
        """Take what the car has told, up to `time` on this car's clock."""
        if self._given_up or time <= self._heard:
            return
        self._motion, self._heard = motion, time
        looks = self._untold
        if not (looks and looks[0].time <= time):
            return
        self._filter.restore(looks[0].saved)
        self.trail.take_back(looks[0].time)
        self._untold, self._seen = [], looks[0].seen
        for look in looks:
            self._predict(look)
            self._conclude(look)

    def see(self, scan: Scan, lidar: Pose, time: float) -> None:
        """Take a scan from that pose."""
        if self._given_up or time <= self._time:
            return
        look = _Look(time, self._time, self._filter.save())
        self._time = time
        self._predict(look)
        expected = seen_from(lidar, moved(self.target(), self._lookout.middle, 0.0))
        gate = min(self._width / 3 + 4 * self._filter.spread(), self._length)
        middle, look.noise = self._lookout.nearest(scan, expected, gate)
        if self.unaware() > self._patience:  # the way that it took is unknown
            look.noise = math.nan
        if known(look.noise):
            look.x, look.y, _ = placed(lidar, middle)
            self._run, self._missing = self._run + 1, 0.0
        else:
            self._run = 0
            self._missing += 0.0 if self._lookout.is_hidden(scan, expected) else time - look.since
        self._conclude(look)
        while self._untold and self._untold[0].time < time - 2 * MEMORY:
            self._untold.pop(0)
        self._judge()

    def _lay_an_arc(self, found: Pose) -> float:
        """From behind this car up to that one. Returns its curvature."""
        x, y, _ = seen_from(self._own.pose, found)
        chord = length(x, y)
        curvature = 2 * y / (chord * chord)
        whole = 2 * math.atan2(y, x) / curvature if abs(curvature) > 1e-9 else chord
        pieces = math.ceil(whole / self.trail.spacing)
        pose, piece = self._own.pose, whole / pieces
        behind = math.ceil(self.start / piece)
        self.start = behind * piece
        for _ in range(behind):
            pose = moved(pose, -piece, -piece * curvature)
        for _ in range(behind + pieces + 1):
            self.trail.add(pose[0], pose[1])
            pose = moved(pose, piece, piece * curvature)
        return curvature

    def _predict(self, look: _Look) -> None:
        look.saved, look.seen = self._filter.save(), self._seen
        motion, newest, elapsed = self._motion, self._heard, look.time - look.since
        if motion is None or look.time > newest:
            self._untold.append(look)
            if motion is not None and look.since <= newest:
                self._filter.assume(motion.speed, motion.yaw_rate)
            self._filter.coast(elapsed)
        elif newest - look.since > motion.span():  # too long ago
            self._filter.coast(elapsed)
        else:
            before, after = motion.before(newest - look.since), motion.before(newest - look.time)
            self._filter.follow(after[0] - before[0], after[1] - before[1], elapsed)
            self._offset = clip(after[2], -self._width, self._width)
            if look.since - max(self._seen, self._told) <= self._grace:
                self._told = look.time

    def _conclude(self, look: _Look) -> None:
        if known(look.noise):
            self._correct(look)
        # Where that car meant to be, so that steering errors do not add up along the platoon.
        aim = placed(self._filter.course(), (0.0, -self._offset, 0.0))
        self.tip = self.trail.extend(aim, look.time)
        if look.time <= max(self._seen, self._told):
            self.sure = self.tip
        if known(look.noise):
            self._tip_when_seen = self.tip

    def _correct(self, look: _Look) -> None:
        before, lever = self._filter.course(), self._lookout.middle
        x, y, heading = moved(self.target(), lever, 0.0)
        self._filter.correct(look.x - x, look.y - y, lever, heading, look.noise)
        after, unseen = self._filter.course(), look.time - self._seen
        if unseen > 2.5 * self._scan:
            self.trail.bend(self._seen, look.time, after[0] - before[0], after[1] - before[1])
        elif self._told == look.time:
            fading = math.exp(-unseen * abs(self._filter.speed()) / (_AGREEING * self._length))
            self._disagreement = fading * self._disagreement + seen_from(before, after)[0]
        self._seen = look.time

    def _judge(self) -> None:
        too_far = self.tip - self._tip_when_seen > _HIDDEN * self._length
        if abs(self._disagreement) > self._length / 2:
            self.give_up(WRONG_LOCK)
        elif too_far or (self.problem and self._time - self._seen > _SEARCH):
            self.give_up()
        elif self._missing > self._most_missing or self.unaware() > self._patience:
            self.problem = LOST
            self._vanished |= self._missing > self._most_missing
        elif self._run >= _FOUND or (not self._vanished and self.unaware() <= self._grace):
            self.problem, self._vanished = "", False
