"""Where the commands that are under way will take a car."""

from typing import Final

from cacc_ros.control.estimation.car_step import CarStep, Motion
from cacc_ros.control.history import History
from cacc_ros.native import i64

_REFRESH: Final = 500  # steps after which the sum is made anew, before rounding adds up


class Outlook:
    """For a car with this `lag`, and these `commands`.

    The car is linear, so from one step to the next it adds the effect of the newest command and
    takes off that of the oldest, and need not go through them all.
    """

    def __init__(self, commands: History, lag: float, dt: float) -> None:
        self._commands: Final = commands
        self._step: Final = CarStep(lag, dt)
        self._lag, self._dt = lag, dt
        self._span = CarStep(lag, 0.0)
        self._effect: Motion = 0.0, 0.0, 0.0
        self._of_oldest: Motion = self._step.B
        # What `_effect` is of.
        self._count: i64 = 0
        self._newest: i64 = 0
        self._version: i64 = -2
        self._slides: i64 = 0

    def after(
        self, motion: Motion, offset: float, count: i64, newest: i64, gain: float = 1.0
    ) -> Motion:
        """`motion`, carried on by these commands, each times `gain` and plus `offset`."""
        effect = self.effect(count, newest)
        free = self._span.after(motion, offset)
        return free[0] + gain * effect[0], free[1] + gain * effect[1], free[2] + gain * effect[2]

    def effect(self, count: i64, newest: i64) -> Motion:
        """The motion that `count` commands cause from rest, up to that of `newest` steps ago."""
        same = count == self._count and newest == self._newest
        if same and self._commands.version == self._version + 1 and self._slides < _REFRESH:
            self._slides += 1
            moved = self._step.after(self._effect, self._commands.ago(newest))
            oldest, of = self._commands.ago(newest + count), self._of_oldest
            self._effect = (
                moved[0] - of[0] * oldest,
                moved[1] - of[1] * oldest,
                moved[2] - of[2] * oldest,
            )
        else:
            self._sum(count, newest)
        self._version = self._commands.version
        return self._effect

    def _sum(self, count: i64, newest: i64) -> None:
        if count != self._count:
            self._span = CarStep(self._lag, float(count) * self._dt)
            self._of_oldest = self._span.after(self._step.B, 0.0)
        effect = 0.0, 0.0, 0.0
        for later in range(count):
            effect = self._step.after(effect, self._commands.ago(newest + count - 1 - later))
        self._effect, self._count, self._newest, self._slides = effect, count, newest, 0
