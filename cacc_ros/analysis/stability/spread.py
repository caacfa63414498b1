"""How far runs spread about their mean because of lost beacons, along the string.

A beacon's arrival is its mean plus a coin of zero mean. So each follower is its mean loop, pushed
by white noise whose variance is the coin's times the mean square of what the beacon would change.
Those mean squares obey linear equations of their own, which are solved here without sampling.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from cacc_ros.analysis.crew import Crew, portions
from cacc_ros.analysis.stability.exact_loop import Loop, Signals, beacon_period
from cacc_ros.arrays import Array, Spectrum
from cacc_ros.control.design.model import lift
from cacc_ros.control.design.nominal import design_loss, nominal_design, switching_design
from cacc_ros.control.design.switching import Moments
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.trajectories import joined

# Products of two `Signals` whose means are needed. The first three set the strength of the noise.
_PRODUCTS = np.array([(0, 0), (0, 1), (1, 1), (2, 2), (3, 3)]).T
_DAMPING = 1e8  # over a transform's length, so that what wraps around is this much smaller


class Spread(NamedTuple):
    """Shaped (2, followers, steps): the spacing error, then the command."""

    mean: Array
    deviation: Array


class _Transform:
    """The z-transform on a circle outside the unit one, where convolution is a product."""

    def __init__(self, steps: int, period: int, dt: float) -> None:
        self._steps, self._period = steps, period
        self._length = period * next_fast_len(-(-2 * steps // period))
        decay = np.log(_DAMPING) / self._length
        self._fading = np.exp(-decay * np.arange(steps))
        self.points = (decay + 2j * np.pi * np.arange(self._length // period) / self._length) / dt

    def of(self, signal: Array) -> Spectrum:
        """Shaped as `Loop` takes it."""
        return np.fft.fft(signal * self._fading, self._length).reshape(self._period, -1)

    def in_time(self, signals: Signals) -> Array:
        """Shaped (4, steps)."""
        spectra = np.reshape(signals, (len(signals), -1))
        return np.asarray(np.fft.ifft(spectra)[:, : self._steps].real / self._fading)

    def half(self, signals: Array) -> Spectrum:
        """The half of the transform that a real signal needs."""
        return np.asarray(np.fft.rfft(signals * self._fading, self._length))

    def from_half(self, spectra: Spectrum) -> Array:
        """The inverse of `half`."""
        return np.asarray(np.fft.irfft(spectra, self._length)[..., : self._steps] / self._fading)


def exact_spread(scenario: Scenario, leader: Array) -> Spread | None:
    """Behind a leader with these commands, for `Loop`. None if the variance grows for ever."""
    period = beacon_period(scenario)
    early = -scenario.link_steps % period  # `Loop` has a beacon due in its step 0
    transform = _Transform(early + len(leader), period, scenario.dt)
    loop = Loop(scenario, transform.points)
    coin, silence = loop.arrival * (1 - loop.arrival), transform.of(np.zeros(1))

    mean = loop.follow(transform.of(np.append(np.zeros(early), leader)))
    pushed = loop.follow(silence, on_nu=1), loop.follow(silence, on_command=1)
    kernels: list[Spectrum] = []  # from a car's noise to the products so many cars behind it
    strengths: list[Spectrum] = []
    means, variances = [], []
    for car in range(scenario.followers):
        (a, b), (c, d) = (transform.in_time(it)[_PRODUCTS] for it in pushed)
        kernel = coin * np.stack([a * b, a * d + c * b, c * d], axis=1)
        if car == 0 and abs(np.linalg.eigvals(kernel[:3].sum(axis=2))).max() >= 1:
            return None
        kernels.append(transform.half(kernel))

        signals = transform.in_time(mean)
        from_ahead = _through(kernels[:0:-1], strengths)
        known = transform.half(signals[_PRODUCTS[:, :3]].prod(axis=0))
        if car:
            known += transform.half(transform.from_half(from_ahead[:3]))
        own_loop = np.eye(3) - np.moveaxis(kernels[0][:3], -1, 0)
        strength = np.linalg.solve(own_loop, known.T[..., None])[..., 0].T
        strengths.append(transform.half(transform.from_half(strength)))

        means.append(signals[2:])
        variances.append(
            transform.from_half(from_ahead + _through(kernels[:1], strengths[-1:]))[3:]
        )
        mean = loop.follow(mean.command)
        pushed = loop.follow(pushed[0].command), loop.follow(pushed[1].command)
    deviation = np.sqrt(np.maximum(np.stack(variances, axis=1), 0))
    return Spread(np.stack(means, axis=1)[..., early:], deviation[..., early:])


def _through(kernels: Sequence[Spectrum], strengths: Sequence[Spectrum]) -> Spectrum:
    pairs = zip(kernels, strengths, strict=True)
    return np.asarray(sum(np.einsum("ijf,jf->if", *pair) for pair in pairs))


def sampled_spread(experiment: Experiment, runs: int, crew: Crew) -> Spread:
    """The same from simulation, with all that it holds: noise, bursts and limits."""
    batches, effort = portions(runs, experiment.effort), runs * experiment.effort
    mean, square = np.asarray(sum(crew.map(partial(_sums, experiment), batches, effort))) / runs
    return Spread(mean, np.sqrt(np.maximum(square - mean**2, 0) * runs / (runs - 1)))


def _sums(experiment: Experiment, runs: range) -> Array:
    """Of the signals of a `Spread`, and of their squares."""
    sums = np.zeros((2, 2, experiment.scenario.followers, experiment.steps))
    for number in runs:
        run = joined(list(Platoon(experiment, number)))
        values = np.array([run.spacing_error.T[1:], run.command.T[1:]])
        sums += values, values**2
    return sums


def f1_deviations(scenario: Scenario, leader: Array) -> dict[str, Array]:
    """The standard deviation of one follower's spacing error in each step, for either F1.

    This is the paper's model: the state and the history of nu are known without delay.
    """
    design, approximate = nominal_design(scenario), switching_design(scenario)
    model = lift(design.model, scenario.steps(scenario.vehicle.delay))
    deviations = {}
    for name in "exact", "approximate":
        moments, variances = Moments(model, design.lifted, design_loss(scenario)), []
        for nu in leader.tolist():
            variances.append(moments.covariance[0, 0])
            moments.advance(moments.exact_gains(nu) if name == "exact" else approximate, nu)
        deviations[name] = np.sqrt(np.maximum(variances, 0))
    return deviations
