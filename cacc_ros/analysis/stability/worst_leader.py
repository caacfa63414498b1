"""The leader behind which a platoon does worst: a long sine at the peak of its response."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.analysis.stability.probe import CRUISE, SWING, top_speed
from cacc_ros.analysis.stability.response import Response
from cacc_ros.analysis.stability.signals import command_limit
from cacc_ros.control.profile import built_in_profile
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import Leader
from cacc_ros.sim.experiment import Experiment

_GENTLE = 1 / 16  # of the cars' limits
_GROWTH = 4.0  # beyond which no more followers are needed to show it
_MOST_FOLLOWERS = 30
_CYCLES, _SHORTEST, _LONGEST = 12, 200.0, 1000.0  # the last two in s
_HALVINGS = 4


def worst_leader(experiment: Experiment, responses: Sequence[Response], worst: int) -> Scenario:
    """The scenario of `experiment` with that leader. `worst` is the number of a follower."""
    scenario, top = experiment.scenario, top_speed(experiment)
    frequency = responses[worst - 1].worst[1]
    cars = responses[: max(worst, _MOST_FOLLOWERS)]
    gains = [np.interp(frequency, it.frequencies, it.gains) for it in cars]
    growth = np.exp(np.log(np.maximum(gains, 1e-9)).cumsum().clip(-20, 20))
    followers = max(worst, int((np.maximum.accumulate(growth) <= _GROWTH).sum()))

    # The less of it reaches that follower, the longer it needs to stand out from its own start.
    reaches = min(growth[worst - 2], 1) if worst > 1 else 1
    period = float(f"{min(max(math.tau / frequency, 0.1), 3600):.3g}")
    cycles = min(max(math.ceil(min(_SHORTEST / reaches, _LONGEST) / period), _CYCLES), 10_000)
    accel = _GENTLE * command_limit(scenario) * min(_GROWTH / growth[:followers].max(), 1)
    accel = min(accel, SWING * top * frequency / 2)
    own = tuple(it for it in scenario.cars if it[0] <= followers)
    for halvings in range(_HALVINGS + 1):
        size = max(float(f"{accel / 2**halvings:.2g}"), 0.001)
        leader = Leader(
            profile="sine", speed=round(CRUISE * top, 3), accel=size, period=period, cycles=cycles
        )
        scenario = replace(scenario, followers=followers, cars=own, duration=None, leader=leader)
        if not responses[worst - 1].amplifies or _keeps_clear(experiment, scenario):
            break
    return scenario


def _keeps_clear(experiment: Experiment, scenario: Scenario) -> bool:
    """Whether its first cycles leave the supervisor nothing to do, which would hide the law."""
    leader = replace(scenario.leader, cycles=min(scenario.leader.cycles, _CYCLES))
    trial = experiment._replace(scenario=scenario, profile=built_in_profile(leader))
    run = simulate(trial, 1, Crew(workers=1), twins=False)
    room = scenario.car(1).controller.standstill + scenario.car(1).controller.headway * leader.speed
    return not run.collisions and (run.max_spacing_error or 0) < room / 2
