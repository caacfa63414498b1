"""The car ahead as the guard takes it to be: as last seen, and from there by dead reckoning."""

import math
from typing import Final

from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.screening.tracker import Tracker
from cacc_ros.control.signals import NEVER, clip
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_SUDDEN: Final = 0.4  # of full braking: the most that one sample may add to what is believed
_STEADY: Final = 0.5  # s over which braking is averaged
_SLOW_RADAR: Final = 0.2  # s between samples, beyond which each may add more
# Of full braking: between these, the track's noise is smoothed out.
_FIRM: Final = 0.2
_HARD: Final = 0.85
_DOUBT: Final = 2.0  # standard deviations


class Reckoning:
    """Unseen, the car ahead brakes as it last did or as it says, whichever is harder.

    It never accelerates, so a false beacon cannot move it further away.
    """

    def __init__(self, scenario: Scenario, inbox: Inbox) -> None:
        vehicle = scenario.vehicle
        self.present = False
        self.gap = self.speed = self.braking = 0.0
        self.steady_braking = 0.0  # an average of what was seen
        self.step: i64 = NEVER  # the instant that those are of
        self.sighted: i64 = NEVER  # when it was last seen
        self.closed = 0.0  # by how much the gap has shrunk since
        self._inbox: Final = inbox
        self._dt, self._response = scenario.dt, vehicle.delay + vehicle.lag
        self._sudden = _SUDDEN * vehicle.max_decel
        self._firm, self._hard = _FIRM * vehicle.max_decel, _HARD * vehicle.max_decel
        # Ranges alone show a rise in braking so late that it cannot be doubted as well.
        self._doubt = _DOUBT if scenario.sensors.range_rate else 0.0
        self._seen_braking = self._silence = 0.0

    def sight(self, tracker: Tracker, taken: i64) -> None:
        """Start from the track."""
        track = tracker.track
        self.present = tracker.is_confirmed()
        self.gap, self.speed = track.gap, tracker.likely_speed()
        elapsed = float(taken - self.sighted) * self._dt
        most = self._seen_braking + self._sudden * max(elapsed / _SLOW_RADAR, 1.0)
        seen = min(tracker.likely_braking(), most)
        self._seen_braking, news = max(seen, 0.0), seen - self.steady_braking
        self.steady_braking += news * min(elapsed / _STEADY, 1.0)
        # In firm braking the noise would make the guard chatter. A real rise stands out from it.
        noise = min(self._doubt * math.sqrt(max(track.aa, 0.0)), self._firm)
        noise *= clip(self.steady_braking / self._firm, 0.0, 1.0)
        doubt = clip(min(news, 2 * noise - news), 0.0, noise) if seen < self._hard else 0.0
        self.braking = max(seen - doubt, 0.0)
        self.step = self.sighted = taken
        self.closed = self._silence = 0.0

    def advance(self, own_speed: float, until: i64) -> None:
        """Reckon on to that instant."""
        elapsed, self.step = float(until - self.step) * self._dt, until
        before, self.braking = self.braking, max(self._seen_braking, -self._inbox.nu)
        # Harder braking may have begun at any time in the silence before the news of it.
        late = max(self._silence - self._response, 0.0)
        lost = min(max(self.braking - before, 0.0) * late, max(self.speed, 0.0))
        self._silence = min(self._inbox.age(), float(until - self.sighted) * self._dt)

        speed = self.speed - lost
        self.speed = max(speed - self.braking * elapsed, min(speed, 0.0))
        closing = (own_speed - (speed + self.speed) / 2) * elapsed + lost * late / 2
        self.gap -= closing
        self.closed += closing
