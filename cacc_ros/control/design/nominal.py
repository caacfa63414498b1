"""From a scenario to the paper's gains."""

from functools import lru_cache
from typing import NamedTuple

from cacc_ros.control.design.hinf import Gains, hinf_gains, hinf_norm
from cacc_ros.control.design.model import Model, discretise, error_dynamics, lift_gain
from cacc_ros.control.design.observer import ObserverMatrices, observer_matrices
from cacc_ros.control.design.switching import SwitchingGains, approximate_gains
from cacc_ros.settings.scenario import Scenario

# The laws that use this design, each with its error weight unless the scenario sets one.
HINF_LAWS = {"predictive": 0.3, "switching": 0.1, "hold": 0.1}


class Design(NamedTuple):
    """The nominal controller, for a link without loss."""

    model: Model  # discrete, without the delay
    gains: Gains  # on the state of `model`
    lifted: Gains  # on the lifted state
    error_weight: float

    def norm(self) -> float:
        """The H-infinity norm reached. The delay does not change it."""
        return hinf_norm(self.model, self.gains, self.error_weight)


@lru_cache(maxsize=64)
def nominal_design(scenario: Scenario) -> Design:
    """Design for the scenario's car and headway, or raise `InputError` with the reason."""
    controller, vehicle = scenario.controller, scenario.vehicle
    weight = controller.error_weight or HINF_LAWS[controller.type]
    model = discretise(error_dynamics(vehicle.lag, controller.headway), scenario.dt)
    gains = hinf_gains(model, weight, controller.gamma)
    lifted = Gains(lift_gain(gains.F, model, scenario.steps(vehicle.delay)), gains.L)
    return Design(model, gains, lifted, weight)


def design_loss(scenario: Scenario) -> float:
    """The share of steps without a beacon, whether it was lost or none was sent."""
    return 1 - min(1, scenario.link.rate / scenario.controller.rate) * (1 - scenario.link.loss)


def switching_design(scenario: Scenario) -> SwitchingGains:
    """The switching gains on the lifted state."""
    lifted = nominal_design(scenario).lifted
    return approximate_gains(lifted, design_loss(scenario), scenario.controller.g)


@lru_cache(maxsize=64)
def observer_design(scenario: Scenario) -> ObserverMatrices:
    """The unknown input observer, with the scenario's poles."""
    return observer_matrices(nominal_design(scenario).model, scenario.controller.observer_poles)
