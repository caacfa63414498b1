"""How a car turns: its steering servo, and a single-track model whose tyres slip and saturate."""

import math
from typing import Final

from cacc_ros.adapters.imu import GRAVITY
from cacc_ros.control.history import History
from cacc_ros.control.signals import Pose, clip
from cacc_ros.control.steering.geometry import placed
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.tracks import Errors

# The proportions are those of f1tenth_gym's car. Lengths are in wheelbases.
_FRONT: Final = 0.481  # from the centre of mass to the front axle
_HEIGHT: Final = 0.224  # of the centre of mass
_GYRATION: Final = 0.339  # its radius
_UNDERSTEER: Final = 1.157  # the front tyres' slip angle over that of the rear ones
_GRIP: Final = 1.049 * GRAVITY  # m/s²
_LONGEST_STEP: Final = 0.005  # s


class Servo:
    """From the curvature that a car asks for to the true `angle` of its front wheels.

    For a differential drive, `angle` is the curvature that its wheels' speeds give.
    """

    def __init__(self, scenario: Scenario, errors: Errors) -> None:
        steering, self._dt = scenario.steering, scenario.dt
        self.angle = 0.0
        self._steering: Final = steering
        self._delay: i64 = scenario.steps(steering.delay)
        self._commands: Final = History(self._delay + 1)
        self._gain = steering.gain * (1 + errors.steering_gain)
        self._offset = steering.offset + errors.steering_offset
        self._lag = max(steering.lag + errors.steering_lag, 1e-6)
        self._most = steering.max_angle if steering.wheelbase else math.inf
        self._rate = steering.max_rate if steering.wheelbase else math.inf

    def ask(self, curvature: float) -> None:
        """Call once a control step."""
        self._commands.push(self._steering.command(curvature))

    def turn(self, time: float) -> float:
        """Move on for some or all of that step. Returns the mean angle meanwhile."""
        aim = self._gain * self._commands.ago(self._delay) + self._offset
        change = (self.angle - clip(aim, -self._most, self._most)) * math.expm1(-time / self._lag)
        change = clip(change, -self._rate * time, self._rate * time)
        self.angle += change
        return self.angle - change / 2


class Chassis:
    """The `pose` of a car whose forward motion is given. It knows nothing of the controller's slip
    correction: the slip angles come from the forces, which are bounded by the grip."""

    def __init__(self, scenario: Scenario, errors: Errors, pose: Pose) -> None:
        self.pose, self.yaw_rate = pose, 0.0
        self.servo: Final = Servo(scenario, errors)
        self._wheelbase = scenario.steering.wheelbase
        self._slip = scenario.steering.slip * (1 + errors.slip)
        self._steps: i64 = math.ceil(scenario.dt / _LONGEST_STEP - 1e-9)
        self._dt = scenario.dt / float(self._steps)
        self._sideways = 0.0  # the speed of the rear axle, to the left

    def advance(self, curvature: float, distance: float, acceleration: float) -> None:
        """Take a control step, in which the car asks for `curvature` and drives `distance`."""
        self.servo.ask(curvature)
        piece, dt = distance / float(self._steps), self._dt
        for _ in range(self._steps):
            angle, yaw_rate, sideways = self.servo.turn(dt), self.yaw_rate, self._sideways
            if not self._wheelbase:
                yaw_rate = self.yaw_rate = piece / dt * angle
            elif self._slip > 0 and piece > 1e-6 * self._wheelbase:
                self._slide(piece / dt, angle, acceleration)
            else:
                yaw_rate = self.yaw_rate = piece / dt * math.tan(angle) / self._wheelbase
                self._sideways = 0.0
            turn = (yaw_rate + self.yaw_rate) / 2 * dt
            aside = (sideways + self._sideways) / 2 * dt
            self.pose = placed(
                self.pose, (piece - aside * turn / 2, aside + piece * turn / 2, turn)
            )

    def _slide(self, speed: float, angle: float, acceleration: float) -> None:
        """An implicit Euler step, since the tyres are stiff at low speeds. Forces are per mass."""
        length, dt, v, r = self._wheelbase, self._dt, self._sideways, self.yaw_rate
        ahead, behind = _FRONT * length, (1 - _FRONT) * length
        inertia = _GYRATION * _GYRATION * length * length
        load = clip(_FRONT + _HEIGHT * acceleration / GRAVITY, 0.05, 0.95)  # on the rear
        steered = speed * math.tan(angle)
        # Each axle's force is this times the speed at which it slides sideways.
        front = (1 - load) * _damping(v + length * r - steered, speed, _UNDERSTEER * self._slip)
        front *= math.cos(angle) * math.cos(angle)
        rear = load * _damping(v, speed, self._slip)
        # Sideways: v' + behind r' + speed r = F + R. Yaw: inertia r' = ahead F - behind R.
        a, b = 1 / dt + front + rear, behind / dt + speed + front * length
        c, d = ahead * front - behind * rear, inertia / dt + ahead * front * length
        push, twist = (v + behind * r) / dt + front * steered, inertia * r / dt
        twist += ahead * front * steered
        self._sideways = (d * push - b * twist) / (a * d - b * c)
        self.yaw_rate = (a * twist - c * push) / (a * d - b * c)


def _damping(sliding: float, speed: float, slip: float) -> float:
    """Tyres whose force is the grip times tanh(demand), as a force for each m/s of sliding."""
    demand = max(abs(sliding) / (speed * slip * _GRIP), 1e-6)
    return math.tanh(demand) / demand / (speed * slip)
