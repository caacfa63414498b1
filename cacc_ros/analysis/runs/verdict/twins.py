"""The mean response to the leader, from runs whose noise cancels.

A run's twin has the same losses and the opposite noise, so their mean is free of noise wherever
the cars are linear. Where cars also move by themselves, the same pair behind a steady leader is
taken off. What noise is left differs from seed to seed, and so drops out of the product of two
seeds' responses, whose mean is the energy of the mean response.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from cacc_ros.analysis.chance import has_noise, is_random, moves_by_itself
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.caveats import LAST, RINGING
from cacc_ros.analysis.runs.verdict.ratios import Ratios, over
from cacc_ros.arrays import Array
from cacc_ros.control.profile import SpeedTrace
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon

_FEWEST = 3  # products, which double until the verdict is sure
_PATIENT, _MOST = 12, 48
_BUDGET = 20.0  # s of CPU, which it may take whatever was asked for
_RISK = 0.01  # of a wrong verdict either way


def twin_ratios(
    experiment: Experiment, runs: int, crew: Crew, stop: Callable[[], bool]
) -> Ratios | None:
    """From more and more seeds, as far as a job of so many `runs` can afford. None if it cannot."""
    random = is_random(experiment.scenario)
    each = (1 + random) * len(_signs(experiment)) * len(_worlds(experiment))  # runs in a product
    affordable = max(min(_BUDGET / experiment.effort / each, _MOST), 4 * runs / each)
    samples, ratios, wanted = list[Array](), None, _FEWEST if random else 1
    while wanted <= affordable:
        numbers = range(len(samples), wanted)
        effort = len(numbers) * each * experiment.effort
        samples += crew.map(partial(_product, experiment), numbers, effort, stop=stop)
        if len(samples) < wanted:
            break
        ratios, wanted = _ratios(*np.stack(samples, axis=-1)), 2 * wanted
        if not random or ratios.amplify or ratios.damp or ratios.are_cut_short or ratios.are_one:
            break
    return ratios


def _ratios(energy: Array, late: Array) -> Ratios:
    """Both are shaped (cars, products)."""
    from scipy.special import stdtrit

    cars, count = energy.shape
    # One follower is enough to amplify, so each may take only its share of that risk.
    risks = np.array([_RISK / (cars - 1), _RISK])
    wider, factor = stdtrit(count - 1, 1 - risks) / (count - 1) ** 0.5 if count > 1 else (1, 1)
    mean, doubt = energy.mean(axis=1), factor * energy.std(axis=1)
    value, least_ahead = over(mean[1:], mean[:-1]), (mean - doubt)[:-1]
    departures = energy[1:] - np.where(np.isfinite(value), value, 0)[:, None] * energy[:-1]
    error = over(factor * departures.std(axis=1), least_ahead)
    ringing = np.maximum(late.mean(axis=1), 0) * RINGING / LAST
    return Ratios(
        value=value,
        low=np.where(np.isfinite(error), value, 0) - error * wider / factor,
        high=value + error,
        to_come=over(np.maximum(ringing[1:], ringing[:-1]), mean[:-1]),
        reached=over((mean + doubt)[:-1], np.full(cars - 1, mean[0])),
        patient=count >= _PATIENT,
    )


def _product(experiment: Experiment, number: int) -> Array:
    """Of two seeds' responses, summed for each car: over the whole run, and over its end."""
    scenario = experiment.scenario
    pairs: Iterator[tuple[Array, ...]]
    if is_random(scenario):
        pairs = zip(*(_response(experiment, 2 * number + it) for it in (0, 1)), strict=True)
    else:
        pairs = ((it, it) for it in _response(experiment, 0))
    sums, left = np.zeros((2, scenario.followers + 1)), experiment.steps - scenario.steps(LAST)
    for first, second in pairs:
        both = first * second
        sums += both.sum(axis=0), both[max(left, 0) :].sum(axis=0)
        left -= len(both)
    return sums


def _response(experiment: Experiment, run: int) -> Iterator[Array]:
    """Every car's acceleration, a stretch at a time."""
    signs = _signs(experiment)
    parts = list(product(_worlds(experiment), signs))
    platoons = [Platoon(world, run, sign=sign) for (world, _), sign in parts]
    weights = np.array([weight for (_, weight), _ in parts]) / len(signs)
    for stretches in zip(*platoons, strict=True):
        yield np.asarray(sum(w * it.acceleration for w, it in zip(weights, stretches, strict=True)))


def _signs(experiment: Experiment) -> tuple[float, ...]:
    return (1.0, -1.0) if has_noise(experiment.scenario) else (1.0,)


def _worlds(experiment: Experiment) -> list[tuple[Experiment, int]]:
    """Each with its weight in the response."""
    scenario = experiment.scenario
    if not moves_by_itself(scenario):
        return [(experiment, 1)]
    steady = experiment._replace(
        scenario=replace(scenario, duration=experiment.steps * scenario.dt),
        profile=SpeedTrace(np.zeros(1), np.array([experiment.profile.speed_at(0.0)])),
    )
    return [(experiment, 1), (steady, -1)]
