"""Gives a summary its verdict, by the cheapest means that settle it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cacc_ros.analysis.chance import (
    has_noise,
    is_random,
    kinds_of_car,
    link_scatter,
    moves_by_itself,
)
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.caveats import FAINT, LAST, RINGING, TOO_SHORT, is_faint, is_too_slow
from cacc_ros.analysis.runs.summary import Summary, summarise
from cacc_ros.analysis.runs.totals import Totals
from cacc_ros.analysis.runs.verdict.ratios import SHORT, STEADY, Ratios, over, ruled, unclear
from cacc_ros.analysis.runs.verdict.recorded import ADVICE, recorded_ratios
from cacc_ros.analysis.runs.verdict.twins import twin_ratios
from cacc_ros.arrays import Array
from cacc_ros.errors import LawError
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.trajectories import Recorder, Trajectories

# Where the age of news scatters by this share of the headway, fewer runs may pass by luck.
_LUCK, _ENOUGH_RUNS = 0.3, 10
_ROUNDING = 1e-6  # m/s²
_MORE_RUNS = "Noise or losses leave it open. Use more --runs, or a stronger manoeuvre."


class Judge:
    """Of runs of an experiment. Unless `simulate` can `repeat` them, it must `watch` the first."""

    def __init__(self, experiment: Experiment, repeat: bool = True) -> None:
        self._experiment, self._record = experiment, None
        if experiment.track or not repeat:
            self._record = Recorder(experiment.scenario.followers, experiment.steps, "sketch")

    def watch(self, stretch: Trajectories) -> None:
        """Take the next steps."""
        if self._record:
            self._record.add(stretch)

    def summary(
        self, totals: Totals, complete: bool, crew: Crew | None, stop: Callable[[], bool]
    ) -> Summary:
        """Without a `crew`, no twins are run."""
        summary = summarise(totals, complete)
        if settled := _without_ratios(summary, _is_steady(self._experiment)):
            return settled
        return _if_lively(self._by_ratios(summary, totals, crew, stop), totals)

    def _by_ratios(
        self, summary: Summary, totals: Totals, crew: Crew | None, stop: Callable[[], bool]
    ) -> Summary:
        experiment, scenario = self._experiment, self._experiment.scenario
        cars, raw = kinds_of_car(scenario), _raw_ratios(totals, has_noise(scenario))
        lucky = link_scatter(scenario) > _LUCK * min(it.controller.headway for it in cars)
        lucky = lucky and summary.runs < _ENOUGH_RUNS and not self._record
        if raw.damp and not (raw.amplify or lucky):
            return ruled(summary, raw, "")
        if any(it.plant.away for it in cars):
            return unclear(summary, "Cars change lane. Keep them in one, to judge the string.")
        if self._record:
            run = self._record.trajectories()
            if len(run.vehicle) <= scenario.followers or len(run.time) < 3:
                return unclear(
                    summary, "Judge this platoon with cacc simulate, on a straight road."
                )
            step, exact = float(run.time[1] - run.time[0]), np.zeros(len(run.vehicle))
            return ruled(summary, recorded_ratios(run.acceleration, step, exact), ADVICE)
        if not (is_random(scenario) or moves_by_itself(scenario)):
            return ruled(summary, raw, "")
        if _ends_too_soon(totals, raw):
            return unclear(summary, SHORT)
        try:
            ratios = crew and twin_ratios(experiment, summary.runs, crew, stop)
        except LawError as error:
            return unclear(summary, f"Mend the law, which failed in a twin of the run: {error}")
        if not ratios:
            return unclear(summary, "Twins would take the noise out. Allow them with --runs 6.")
        return ruled(summary, ratios, _MORE_RUNS)


def judge_log(summary: Summary, totals: Totals, run: Trajectories, noise: Array) -> Summary:
    """Of real cars. `noise` is the variance that measuring adds to each one's acceleration."""
    leader = run.acceleration[:, 0]
    steady = abs(leader).max() < FAINT + 4 * noise[0] ** 0.5 or np.mean(leader**2) < 3 * noise[0]
    if settled := _without_ratios(summary, bool(steady)):
        return settled
    ratios = recorded_ratios(run.acceleration, totals.dt, noise)
    return _if_lively(ruled(summary, ratios, ADVICE), totals)


def _without_ratios(summary: Summary, steady: bool) -> Summary | None:
    if summary.collisions or summary.wall_contacts:
        return replace(summary, verdict="collision")
    if not summary.complete:
        return unclear(summary, "The job was cut short. Let it finish.")
    return _long_enough(unclear(summary, STEADY)) if steady else None


def _if_lively(summary: Summary, totals: Totals) -> Summary:
    """A platoon gets no credit for a leader that asks nothing of it."""
    if summary.verdict == "damps" and is_faint(totals):
        return unclear(summary, STEADY)
    if summary.verdict == "damps" and is_too_slow(totals):
        return unclear(summary, "Any platoon keeps up with so slow a leader. Use a pulse.")
    return _long_enough(summary) if summary.verdict == "damps" else summary


def _long_enough(summary: Summary) -> Summary:
    """What goes on at its end is no answer to the leader, or too little to matter."""
    return replace(summary, caveats=[it for it in summary.caveats if TOO_SHORT not in it])


def _is_steady(experiment: Experiment) -> bool:
    """By its profile, since on a slope even a steady leader commands something."""
    dt, steps = experiment.scenario.dt, experiment.steps
    for first in range(0, steps, 10_000):
        speeds = experiment.profile.speed_at(np.arange(first, min(first + 10_000, steps) + 1) * dt)
        if abs(np.diff(speeds)).max() > _ROUNDING * dt:
            return False
    return True


def _ends_too_soon(totals: Totals, raw: Ratios) -> bool:
    """Whether no car seems to amplify, and the leader is too busy for twins to show more."""
    energy, late = _energies(totals)
    to_come = over(late[:1] * RINGING / LAST, energy[:1])[0]
    return bool(1 - to_come / 2 < raw.value.max() <= 1)


def _energies(totals: Totals) -> tuple[Array, Array]:
    """Of each car's acceleration: in the whole run, and at its end."""
    energy = totals.acceleration_energy.mean(axis=1)
    return energy, energy - totals.energy_before[list(totals.windows).index("last")].mean(axis=1)


def _raw_ratios(totals: Totals, noisy: bool) -> Ratios:
    """Noise is taken to have been as strong throughout as all that goes on at the end."""
    energy, late = _energies(totals)
    noise, ringing = noisy * late * totals.steps * totals.dt / LAST, late * RINGING / LAST
    return Ratios(
        value=over(energy[1:], energy[:-1]),
        low=over((energy - noise)[1:], energy[:-1]),
        high=over(energy[1:], (energy - noise)[:-1]),
        to_come=over(np.maximum(ringing[1:], ringing[:-1]), energy[:-1]),
        reached=over(energy[:-1], np.full(len(energy) - 1, energy[0])),
    )
