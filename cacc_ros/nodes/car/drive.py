"""The adapter from `throttle` to what a car's own driver takes."""

import math
import time
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import String

from cacc_ros.adapters.actuation import SpeedSetpoint, Wheels
from cacc_ros.adapters.odometry import REVERSED, Reversal, advice_on_reversal
from cacc_ros.control.safety.comfort import stopping_deceleration
from cacc_ros.control.signals import clip
from cacc_ros.files.logs.cdr import ODOMETRY_SPEED_X
from cacc_ros.msg import Status, Throttle, Turn
from cacc_ros.nodes.base import LATCHED, CarNode
from cacc_ros.nodes.car.output import Output
from cacc_ros.nodes.car.stop_orders import DRIVE_PROBLEMS
from cacc_ros.nodes.car.turns import Turns
from cacc_ros.nodes.clock import control_clock

_STALE = 0.5  # s, for odometry, and for a turn if steering may pause
_LINGERING = 1.0  # s for which a stop is repeated, before others may drive
_AT_REST = 0.005  # m/s
_LAST_WORDS = 5  # stops, in case some are lost
_UNSTEERED, _ENDED = "steering is stale", "the drive adapter has ended"


class DriveNode(CarNode):
    """Passes the user's `steering` through, or else the car's own `turn`.

    It stops the car if that or `throttle` stops coming.
    """

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("drive", **node_arguments)
        self._drive, self._control_clock = self.scenario.drive, control_clock(self)
        self._output = Output(self)
        has_a_way = self.options.index != 0 or self.scenario.track.is_set
        self._steers_itself = self._output.steers and self.scenario.steering.enabled and has_a_way
        self._setpoint: SpeedSetpoint | None = None  # none while it is silent
        self._reversal, self._ending = Reversal(self.scenario), False
        self._speed, self._wheels = 0.0, Wheels(self.scenario)
        self._mode = Status.DISENGAGED  # of the vehicle node
        # When each last happened, in s on the control clock.
        self._measured = self._steered = self._commanded = self._sent = self._moved = -math.inf
        self._unturned = 0  # commands since the last turn

        self._problems: list[str] = []
        self._problems_out = self.create_publisher(String, DRIVE_PROBLEMS, LATCHED)
        self._problems_out.publish(String())  # in place of what an earlier node left
        self._turns: Turns | None = None
        if self.options.lockstep:  # where time stands still without commands
            self._turns = Turns(self, self._on_odometry, self._on_throttle)
        else:
            self._listen_and_watch()
        self.answer_roll_call()

    def _listen_and_watch(self) -> None:
        self.listen(Throttle, "throttle", self._on_throttle)
        self.listen(Odometry, "odom", self._on_odometry, raw=True)
        self.listen(Status, "status", self._on_status, needed=False)
        if self._steers_itself:
            self.listen(Turn, "turn", self._on_turn)
        elif self._output.steers:
            self.listen(self._output.kind, "steering", self._on_steering, needed=False)
        self.create_timer(self.scenario.dt, self._watch, clock=self._control_clock)

    def wind_down(self) -> bool:
        self._ending, self._commanded = True, -math.inf
        return self._setpoint is None or self.options.lockstep

    def destroy_node(self) -> None:
        if self._setpoint and not self._turns:  # some drivers hold the last command for ever
            for _ in range(_LAST_WORDS):
                self._output.publish(0.0, 0.0, turning=False)
                time.sleep(0.03)
        super().destroy_node()

    def _now(self) -> float:
        if self._turns:
            return self._turns.time
        return float(self._control_clock.now().nanoseconds * 1e-9)

    def _on_odometry(self, odometry: bytes) -> None:
        speed, now = ODOMETRY_SPEED_X.read(odometry)[2], self._now()
        if self._reversal.found or not math.isfinite(speed):
            return
        self._speed, self._measured = speed, now
        if self._setpoint:
            self._reversal.observe(speed, now)
        if self._reversal.found:
            self._speed = -speed
            self.get_logger().error(advice_on_reversal(self.scenario))
        self._wheels.measure(self._speed)

    def _on_steering(self, steering: Any) -> None:
        if self._output.steer(steering):
            self._steered = self._now()
        else:
            self.complain("steering is not finite, and is ignored")
            if self._steered == -math.inf:  # it was heard all the same, and so can go stale
                self._steered = self._now()

    def _on_turn(self, turn: Turn) -> None:
        if math.isfinite(turn.curvature):
            most = self.scenario.steering.tightest(self.scenario.body)
            self._output.curvature, self._unturned = clip(turn.curvature, -most, most), 0

    def _on_status(self, status: Status) -> None:
        if status.mode == Status.DISENGAGED != self._mode:
            self._reversal.forget()
        self._mode = status.mode

    def _on_throttle(self, throttle: Throttle) -> None:
        if math.isfinite(throttle.acceleration) and not self._ending:
            vehicle, self._commanded = self.scenario.vehicle, self._now()
            self._unturned += self._steers_itself
            most = -stopping_deceleration(self.scenario) if self._problems else vehicle.max_accel
            self._apply(min(max(throttle.acceleration, -vehicle.max_decel), most))

    def _watch(self) -> None:
        now = self._now()
        self._look_for_problems(now)
        if self._setpoint and self._is_abandoned(now):
            self._apply(-stopping_deceleration(self.scenario))
            if abs(now - max(self._moved, self._commanded)) > _LINGERING:
                self._output.publish(0.0, 0.0, turning=False)
                self._setpoint = None
                self._reversal.forget()
        elif self._drive.output == "ackermann" and not self._setpoint and self._measured < 0:
            # A VESC gives no odometry before its first steering command.
            self._output.publish(0.0, 0.0, turning=False)

    def _look_for_problems(self, now: float) -> None:
        """The vehicle node is told of them, so that it warns the cars behind and says why."""
        unsteered = 0 < self._drive.steering_timeout < abs(now - self._steered) < math.inf
        unsteered |= self._unturned > self.scenario.steps(self._drive.timeout) + 1
        problems = [_UNSTEERED] * unsteered + [REVERSED] * self._reversal.found
        problems += [_ENDED] * self._ending
        if problems != self._problems:
            if unsteered and _UNSTEERED not in self._problems:
                self.complain(f"{_UNSTEERED}, so the car stops until it comes again")
            self._problems = problems
            self._problems_out.publish(String(data="\n".join(problems)))

    def _is_abandoned(self, now: float) -> bool:
        return abs(now - self._commanded) > self._drive.timeout

    def _apply(self, command: float) -> None:
        now = self._now()
        measured = self._speed if abs(now - self._measured) < _STALE else None
        if self._setpoint is None:
            self._wheels.speed = measured or 0.0
            self._setpoint = SpeedSetpoint(self.scenario, self._wheels.speed)
            self._sent = now - self.scenario.dt
        dt, self._sent = min(max(now - self._sent, 0), self._drive.timeout), now
        speed = self._setpoint.step(command, measured, dt)
        torque = self._wheels.torque(command, dt)
        if speed or (self._drive.output == "torque" and abs(self._wheels.speed) > _AT_REST):
            self._moved = now
        stopping = self._mode == Status.STOPPING or self._problems or self._is_abandoned(now)
        steered = abs(now - self._steered) <= (self._drive.steering_timeout or _STALE)
        steered |= self._steers_itself
        self._output.publish(speed, torque, turning=steered and not (stopping and speed == 0))
