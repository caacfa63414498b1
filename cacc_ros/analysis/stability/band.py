"""The n-sigma band along the string, behind the scenario's leader."""

from typing import Any, NamedTuple

import numpy as np

from cacc_ros.analysis.chance import has_noise
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.spread import Spread, exact_spread, f1_deviations, sampled_spread
from cacc_ros.arrays import Array
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon

SAMPLED_RUNS = 100
# Work grows with the square of the string's length, and the cube of the delay.
_MAX_FOLLOWERS, _MAX_STEPS, _MAX_F1_STEPS, _MAX_F1_DELAY = 30, 20_000, 6000, 50


class Band(NamedTuple):
    """The mean and standard deviation of each follower's spacing error and command."""

    method: str
    sigmas: float
    time: Array
    spread: Spread
    f1: dict[str, Array]  # standard deviations of the spacing error, with either F1

    @property
    def bounds(self) -> Array:
        """The furthest that the band gets from 0, shaped (2, followers)."""
        return np.asarray((abs(self.spread.mean) + self.sigmas * self.spread.deviation).max(axis=2))

    def as_json(self) -> dict[str, Any]:
        """Each curve by its largest value."""
        deviations = self.spread.deviation.max(axis=2)
        return {
            "method": self.method,
            "sigmas": self.sigmas,
            "error_deviations": deviations[0].tolist(),
            "error_bounds": self.bounds[0].tolist(),
            "command_deviations": deviations[1].tolist(),
            "command_bounds": self.bounds[1].tolist(),
            "f1_deviations": {name: float(it.max()) for name, it in self.f1.items()} or None,
        }


def find_band(
    experiment: Experiment, sigmas: float, crew: Crew, exact: bool
) -> tuple[Band | None, list[str]]:
    """The band of `switching` or `hold`, and caveats. `exact`: `Loop` describes the scenario."""
    scenario, caveats = experiment.scenario, []
    followers, steps = min(scenario.followers, _MAX_FOLLOWERS), min(experiment.steps, _MAX_STEPS)
    if (followers, steps) != (scenario.followers, experiment.steps):
        caveats.append(f"The band covers {followers} followers for {steps * scenario.dt:g} s.")
    scenario = scenario.changed({"followers": followers, "duration": steps * scenario.dt})
    alone = Platoon(experiment._replace(scenario=scenario.changed({"followers": 1})))
    leader = np.concatenate([stretch.command[:, 0] for stretch in alone])

    exact = exact and not has_noise(scenario)
    spread: Spread | None
    if not exact:
        spread = sampled_spread(experiment._replace(scenario=scenario), SAMPLED_RUNS, crew)
    elif not (spread := exact_spread(scenario, leader)):
        return None, ["There is no band: the mean is stable, but the variance grows without bound."]

    f1 = {}
    if scenario.steps(scenario.vehicle.delay) > _MAX_F1_DELAY:
        caveats.append(f"The exact F1 is left out: vehicle.delay is over {_MAX_F1_DELAY} steps.")
    elif scenario.link.loss < 1:
        f1 = f1_deviations(scenario, leader[:_MAX_F1_STEPS])
    method = "exact" if exact else "simulated"
    return Band(method, sigmas, np.arange(steps) * scenario.dt, spread, f1), caveats
