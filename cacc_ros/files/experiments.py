"""From a scenario to an experiment that is known to be able to run."""

from cacc_ros.errors import InputError
from cacc_ros.files.radio_trace import read_radio_trace
from cacc_ros.files.speed_trace import leader_profile
from cacc_ros.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.link import check_link


def prepare(scenario: Scenario) -> Experiment:
    """Read the files that `scenario` names, or raise `InputError`."""
    for car, key, _ in scenario.cars:
        if car > scenario.followers:
            raise InputError(f"cars.{car}.{key} is set, but the last car is {scenario.followers}")
    check_link(scenario.link)
    trace = read_radio_trace(scenario.link.file) if scenario.link.file else None
    return Experiment(scenario, leader_profile(scenario.leader), trace)
