"""The steering's lag, delay, gain and offset, fitted to how the gyro answered the commands."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from cacc_ros.adapters.fitting import Estimate, Prior, fit
from cacc_ros.adapters.travel import STEP, Samples, Travel
from cacc_ros.arrays import Array
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.logs.steering_log import SteeringLog
from cacc_ros.settings.tracks import Steering

_SETTLED = 0.5  # s after the first command, before which earlier ones still act
_TURNING = 0.05  # rad/s by which the yaw rate must vary
_FASTEST = 12.0  # rad/s
_WIDEST = math.pi / 2 - 0.1  # rad
_MISSED = 0.3  # of the yaw rate, which the model may leave unexplained
_SURE = {"lag": 0.015, "delay": 0.015, "gain": 0.04, "offset": 0.03}  # the widest spreads
_ADVICE = (
    "Drive slaloms with quick moves of the stick, and circles both ways short of full lock, "
    "both slowly and fast"
)


class Response(NamedTuple):
    """`estimates` are by their names in `Steering`."""

    estimates: dict[str, Estimate]
    residual: float  # its root mean square, in rad/s
    measured: Samples  # the yaw rates that were fitted
    modelled: Array
    remarks: list[Remark]


def fit_response(log: SteeringLog, travel: Travel, steering: Steering) -> Response:
    """Raises `InputError` if the log does not pin the four down."""
    times, yaw_rates = log.yaw_rates
    used = (times >= max(log.commands[0][0] + _SETTLED, travel.times[0])) & (
        times <= min(log.commands[0][-1] + _SETTLED, travel.times[-1])
    )
    times, yaw_rates = times[used], yaw_rates[used]
    _check_range(log, yaw_rates, steering)
    model, reach = _Model(log.commands, travel, steering), float(abs(log.commands[1]).max())

    def misfit(bias: float, **car: float) -> Array:
        return np.asarray(yaw_rates - bias - travel.at(times, model.yaw_rates(**car)))

    delay, gain = _roughly(model, travel, (times, yaw_rates))
    priors = {
        "lag": Prior(0.08, 1, least=0.001),
        "delay": Prior(delay, 1, least=0),
        "gain": Prior(gain, 10),
        "offset": Prior(0, 1),
        "bias": Prior(0, 0.05),  # which the time at rest tells, or else the range of speeds
    }
    if steering.wheelbase:
        # What the tyres add grows with the speed, and the car's controller allows for it itself.
        priors["slip"] = Prior(steering.slip, 0.02, least=0, start=0.02)
        priors["understeer"] = Prior(1.1, 0.2, least=0.8)
        priors["inertia"] = Prior(0.6, 0.3, least=0.1)
        # Only a lock that the drive meets can be seen, so the search starts at one.
        start = min(steering.max_angle, max(0.8 * gain * reach, 0.02))
        priors["lock"] = Prior(steering.max_angle, 0.1, least=0.01, start=start)
    found = fit(misfit, 1e-4, **priors)
    misses = misfit(**{name: it.value for name, it in found.items()})
    residual = float(np.sqrt(np.mean(misses**2)))

    if residual > _MISSED * yaw_rates.std():
        raise InputError(
            f"the yaw rate does not follow the command: the model misses it by {residual:.2g} "
            f"rad/s. Check that the command is the one that the car obeyed. {_ADVICE}"
        )
    scale = {"gain": found["gain"].value, "lag": max(1, found["lag"].value / 0.15)}
    scale["offset"] = steering.wheelbase or 1  # from a curvature to an angle
    if unsure := [it for it in _SURE if found[it].spread > _SURE[it] * scale.get(it, 1)]:
        raise InputError(
            f"the drive does not tell the steering's {' and '.join(unsure)}. {_ADVICE}"
        )
    remarks = []
    widest = min(found["gain"].value * reach, steering.max_angle)
    if "lock" in found and found["lock"].value < 0.9 * widest:
        lock = f"the wheels seem to stop at {found['lock'].value:.3f} rad; set steering.max_angle"
        remarks.append(Remark(lock, is_warning=True))
    estimates = {it: found[it] for it in _SURE}
    return Response(estimates, residual, (times, yaw_rates), yaw_rates - misses, remarks)


class _Model:
    """A servo with a limit to its angle and its rate, and a single-track car behind it."""

    def __init__(self, commands: Samples, travel: Travel, steering: Steering) -> None:
        self._travel, self._wheelbase = travel, steering.wheelbase
        self._most_change = steering.max_rate * STEP if steering.wheelbase else math.inf
        held = np.searchsorted(commands[0], travel.times - STEP / 2) - 1
        self._commands = commands[1][np.maximum(held, 0)]  # in the step up to each time
        self._servo = lru_cache(6)(self._angles)  # which most nudges of the fit leave alone

    def yaw_rates(
        self,
        lag: float,
        delay: float,
        gain: float,
        offset: float,
        lock: float = _WIDEST,
        **tyres: float,
    ) -> Array:
        travel, speeds, wheelbase = self._travel, self._travel.speeds, self._wheelbase
        if not wheelbase:
            turning = travel.at(travel.times, self._servo(lag, 1.0, 0.0, math.inf), delay)
            return gain * turning + offset * speeds
        angles = travel.at(travel.times, self._servo(lag, gain, offset, min(lock, _WIDEST)), delay)
        steered = speeds * np.tan(angles)
        return _slipping(steered, speeds, wheelbase, **tyres) if tyres else steered / wheelbase

    def _angles(self, lag: float, gain: float, offset: float, lock: float) -> Array:
        aims = np.clip(gain * self._commands + offset, -lock, lock).tolist()
        share, most = -math.expm1(-STEP / lag), self._most_change
        angle, angles = aims[0], []
        for aim in aims:
            change = share * (aim - angle)
            angle += most if change > most else -most if change < -most else change
            angles.append(angle)
        return np.array(angles)


def _slipping(
    steered: Array, speeds: Array, wheelbase: float, slip: float, understeer: float, inertia: float
) -> Array:
    """The yaw rates r of a linear single-track car, whose front wheels point `steered` m/s aside.

    Its front tyres slip `understeer` times as much as the rear ones, and its `inertia` is 1 with
    all mass on the axles. With w for the rear axle's speed aside, and L for the wheelbase:

        slip v (w' + v r + (1 - inertia) L r' / 2) + w = 0
        understeer slip v (w' + v r + (1 + inertia) L r' / 2) + w + L r = steered

    Implicit Euler steps make these one banded system, with w and r in turns.
    """
    rear = slip * np.maximum(speeds, 0) / STEP  # it is taken to grip in reverse
    rear[0] = 0
    front, sideways = understeer * rear, speeds * STEP
    behind, ahead = (wheelbase / 2 * (1 + it * inertia) for it in (-1, 1))
    bands = np.zeros((5, len(speeds), 2))  # by diagonal, step and unknown
    bands[0, :, 1], bands[1, :, 0] = rear * (sideways + behind), rear + 1
    bands[1, :, 1], bands[2, :, 0] = front * (sideways + ahead) + wheelbase, front + 1
    bands[2, :-1, 1], bands[3, :-1, 0] = -rear[1:] * behind, -rear[1:]
    bands[3, :-1, 1], bands[4, :-1, 0] = -front[1:] * ahead, -front[1:]
    given = np.column_stack([0 * steered, steered]).ravel()
    return np.asarray(solve_banded((3, 1), bands.reshape(5, -1), given)[1::2])


def _roughly(model: _Model, travel: Travel, measured: Samples) -> tuple[float, float]:
    """The delay and the gain, for a start."""
    times, yaw_rates = measured
    unit = model.yaw_rates(0.08, 0, 0.1, 0) / 0.1  # so small that it meets no limit
    if not travel.at(times, unit).std() > 0.01 * _TURNING:
        raise InputError(f"the command hardly changes while the car moves. {_ADVICE}")

    def likeness(delay: float) -> tuple[float, float, float]:
        (own, shared), _ = np.cov(travel.at(times, unit, delay), yaw_rates) + 1e-12
        # Half a slalom later, the same yaw rates come with the other sign.
        return max(shared, -0.8 * shared) / math.sqrt(own), delay, float(shared / own)

    _, delay, gain = max(map(likeness, np.arange(0.01, 0.6, 0.02).tolist()))
    if gain < -0.1:
        raise InputError(
            "the car turns right where the command says left: the sign of the command, the gyro "
            "or the speed (sensing.odom_reversed) is wrong"
        )
    if not 0.1 < gain < 10:
        raise InputError(
            f"the car turns {gain:.2g} times as much as the command says: check their units, "
            "sensing.gyro_unit and steering.wheelbase"
        )
    return delay, gain


def _check_range(log: SteeringLog, yaw_rates: Array, steering: Steering) -> None:
    if len(yaw_rates) < 100:
        raise InputError("command, speed and gyro overlap for under 100 samples; drive for longer")
    if (fastest := np.percentile(abs(yaw_rates), 99)) > _FASTEST:
        raise InputError(
            f"the gyro reads {fastest:.0f} rad/s. If that is in degrees, set sensing.gyro_unit=deg "
            "for a bag, or put deg in a table's heading"
        )
    if steering.wheelbase and (widest := abs(log.commands[1]).max()) > _WIDEST:
        raise InputError(
            f"the command reaches {widest:.3g} rad. If that is in degrees, put deg in its heading; "
            "if it is a yaw rate, set steering.wheelbase=0"
        )
    if yaw_rates.std() < _TURNING:
        raise InputError(f"by its gyro, the car hardly turns in this log. {_ADVICE}")
    if log.speeds[1].max() < -log.speeds[1].min():
        raise InputError(
            "the car drives backwards in this log. If it did not, change sensing.odom_reversed "
            "for a bag, or the speed's sign in a table"
        )
