"""A follower's loop as exact transfer functions, where it is linear and losses are independent.

Beacons are sent every `period` steps, which couples that many frequencies. So signals are shaped
(period, frequencies), and their mean over the first axis keeps the steps in which one is due.
"""

import math
from typing import NamedTuple

import numpy as np

from cacc_ros.analysis.chance import has_noise
from cacc_ros.arrays import Array, Spectrum
from cacc_ros.control.design.nominal import nominal_design, observer_design, switching_design
from cacc_ros.control.estimation.car_step import CarStep
from cacc_ros.settings.hardware import SPEED_OUTPUTS
from cacc_ros.settings.own_law import LawName
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import LEADER_LAWS

PAPER_LAWS = ("switching", "hold")
_MAX_PERIOD = 100


def why_not_exact(scenario: Scenario, ahead: Scenario | None = None) -> str | None:
    """What keeps `Loop` from describing this car, behind a like one or the one `ahead`."""
    ahead = ahead or scenario
    controller, sensors, link = scenario.controller, scenario.sensors, scenario.link
    paper, listens = controller.type in PAPER_LAWS, controller.type != "acc"
    slowest = min(sensors.radar_rate, sensors.odom_rate, sensors.imu_rate)
    period = max(1, controller.rate / link.rate)
    reasons = {
        "a law of your own has no formula here": isinstance(controller.type, LawName),
        "its law listens to the leader": controller.type in LEADER_LAWS,
        "loss depends on distance": listens and link.model != "none",
        "its Kalman filter adapts to what it sees": (
            controller.observer != "uio" if paper else controller.type not in ("ploeg", "acc")
        ),
        "its Kalman filter smooths noisy sensors": not paper and has_noise(scenario),
        "a sensor is missing, or slower than the controller": (
            slowest < controller.rate
            or not sensors.range_rate
            or scenario.sensing.imu_axis == "none"
        ),
        "the cars are not linear": scenario.plant.drag or scenario.drive.output in SPEED_OUTPUTS,
        "losses are not independent": listens and (link.file or (link.burst and 0 < link.loss < 1)),
        "beacons are not evenly timed": listens
        and (link.jitter or abs(period - round(period)) > 1e-9 or period > _MAX_PERIOD),
        "beacons are missing or false": listens
        and not (
            scenario.plant.equipped and ahead.plant.equipped and ahead.faults.beacon_gain == 1
        ),
        "the car ahead learns": listens and ahead.learns,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


class Signals(NamedTuple):
    """A follower's mean signals. The first two are 0 in steps in which no beacon is due."""

    news: Spectrum  # by which a beacon, if it arrives, changes the held nu
    jump: Spectrum  # and the command
    error: Spectrum
    command: Spectrum


class Loop:
    """The loop at the points `s` of the Laplace plane, in 1/s, and at their aliases.

    The law is u = feedback + arrived * jump for a feedback that is linear in the follower's own
    commands, the predecessor's as the radar shows them, and nu as last received. The
    predecessor is like the follower, unless it is given.
    """

    def __init__(self, scenario: Scenario, s: Spectrum, ahead: Scenario | None = None) -> None:
        self.period, self.arrival = beacon_period(scenario), 1 - scenario.link.loss
        self._scenario = scenario
        aliases = 2j * np.pi * np.arange(self.period)[:, None] / self.period
        self._log_z = s * scenario.dt + aliases
        # y = (e, e'), per command of the follower and per command of its predecessor.
        own, other = self._motion(scenario), self._motion(ahead or scenario)
        self._on_own_car, self._on_car_ahead = (
            -own[:2] - scenario.controller.headway * own[1:],
            other[:2],
        )
        self.unlikeness = own[2] / other[2]  # of the two cars' accelerations, for like commands
        law = self._paper_law if scenario.controller.type in PAPER_LAWS else self._ploeg_law
        on_y, on_commands, self._on_nu = law()
        sensed = on_y * self._delay(scenario.steps(scenario.sensors.delay))
        self._on_own = (sensed * self._on_own_car).sum(axis=0) + on_commands
        self._on_ahead = (sensed * self._on_car_ahead).sum(axis=0)

        self._without, self._extra, self._L = 1.0, 0.0, 0.0
        if scenario.controller.type == "switching":
            F, (F1, F2, self._L) = nominal_design(scenario).lifted.F, switching_design(scenario)
            self._without, self._extra = F2[0] / F[0], (F1[0] - F2[0]) / F[0]
        # The return differences of the loop between beacons, and of that closed by them.
        self._between = 1 - self._without * self._on_own
        self._sampled = 1 - self.arrival * self._extra * _due(self._on_own / self._between)

    def follow(self, ahead: Spectrum, on_nu: float = 0, on_command: float = 0) -> Signals:
        """The response to the predecessor's commands, and to impulses in step 0."""
        q, each = self.arrival, self._delay(self.period)
        sent = _due(ahead * self._delay(self._scenario.link_steps))
        held = sum(self._delay(age) for age in range(self.period))
        nu = (q * sent + on_nu) * held / (1 - (1 - q) * each)

        outside = self._on_ahead * ahead + self._on_nu * nu
        unforced = self._extra * _due(outside / self._between) + self._L * sent
        push = (q * unforced + on_command) / self._sampled
        command = (self._without * outside + push) / self._between
        return Signals(
            news=sent - _due(self._delay(1) * nu),
            jump=unforced + self._extra * _due(self._on_own / self._between) * push,
            error=self._on_car_ahead[0] * ahead + self._on_own_car[0] * command,
            command=command,
        )

    def _characteristic_phase(self) -> Array:
        """Of the loop's determinant, less the two integrators of the car."""
        integrators = -np.expm1(-self.period * self._log_z[0])
        phase = np.angle(self._between).sum(axis=0) + np.angle(self._sampled[0] * integrators**2)
        return np.asarray(phase)

    def _delay(self, steps: int) -> Spectrum:
        return np.asarray(np.exp(-steps * self._log_z))

    def _motion(self, scenario: Scenario) -> Spectrum:
        """That car's position, speed and acceleration, per command."""
        step = CarStep(scenario.true_lag, scenario.dt)
        coasting, B = step.coasting, step.B
        gain = scenario.plant.gain / scenario.drive.gain
        acting = gain * self._delay(scenario.steps(scenario.true_delay))
        z_less_1 = np.expm1(self._log_z)
        acceleration = B[2] * acting / (z_less_1 + 1 - coasting[2])
        speed = (coasting[1] * acceleration + B[1] * acting) / z_less_1
        position = (step.time * speed + coasting[0] * acceleration + B[0] * acting) / z_less_1
        return np.array([position, speed, acceleration])

    def _paper_law(self) -> tuple[Spectrum, Spectrum, Spectrum]:
        scenario, back = self._scenario, self._delay(1)
        design, delay = nominal_design(scenario), scenario.steps(scenario.vehicle.delay)
        F, L = design.lifted
        observer = observer_design(scenario)
        resolvent = np.eye(3) - back[..., None, None] * observer.F.T
        on_estimate = np.linalg.solve(resolvent, np.broadcast_to(F[:3, None], (*back.shape, 3, 1)))
        row = on_estimate[..., 0]
        on_y = np.moveaxis(row @ observer.H + back[..., None] * (row @ observer.K1), -1, 0)
        acted = self._delay(scenario.steps(scenario.sensors.delay) + delay + 1)
        on_commands, on_nu = (np.polyval([*it, 0], back) for it in F[3:].reshape(2, delay))
        held = L if scenario.controller.type == "hold" else 0
        return on_y, on_commands + row @ observer.GB * acted, on_nu + held

    def _ploeg_law(self) -> tuple[Spectrum, Spectrum, Spectrum]:
        controller, dt, back = self._scenario.controller, self._scenario.dt, self._delay(1)
        share = dt / (2 * controller.headway + dt)
        on_input = share * (1 + back)
        on_y = np.array([controller.kp * on_input, controller.kd * on_input])
        return on_y, (1 - 2 * share) * back, on_input * (controller.type == "ploeg")


def beacon_period(scenario: Scenario) -> int:
    """In control steps."""
    listens = scenario.controller.type != "acc"
    return max(1, round(scenario.controller.rate / scenario.link.rate)) if listens else 1


def mean_gains(scenario: Scenario, frequencies: Array, ahead: Scenario | None = None) -> Array:
    """The follower's mean acceleration over its predecessor's, for a sine at each frequency."""
    loop = Loop(scenario, 1j * frequencies, ahead)
    sine = np.zeros((loop.period, len(frequencies)), complex)
    sine[0] = 1
    return np.asarray(abs(loop.follow(sine).command[0] * loop.unlikeness[0]))


def is_stable(scenario: Scenario) -> bool:
    """Whether the mean loop has all poles inside the unit circle, by Nyquist's criterion."""
    period = beacon_period(scenario)
    top = np.pi / (period * scenario.dt)
    longest = scenario.steps(scenario.true_delay + scenario.vehicle.delay + scenario.sensors.delay)
    even = np.linspace(0, top, math.ceil((200 + 16 * longest) / period) + 1)
    frequencies = np.union1d(even[1:], np.geomspace(1e-5, top, 500))
    for _ in range(20):  # finer wherever a pole lies so near the circle that the phase jumps
        phase = np.unwrap(Loop(scenario, 1j * frequencies)._characteristic_phase())
        if not (jumps := abs(np.diff(phase)) > 1).any():
            break
        frequencies = np.union1d(frequencies, (frequencies[1:] + frequencies[:-1])[jumps] / 2)
    return bool(np.cos(phase[0]) > 0 and abs(phase[-1] - phase[0]) < np.pi / 2)


def _due(signal: Spectrum) -> Spectrum:
    return np.broadcast_to(signal.mean(axis=0), signal.shape)
