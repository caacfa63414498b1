"""No collision that prompt braking could have avoided, with one fault at a time."""

import emergencies
import numpy as np
import pytest
from helpers import EXAMPLES, fault, highway, summary, trajectories

from cacc_ros.control.safe_headway import safe_headway
from cacc_ros.files.experiments import reviewed
from cacc_ros.files.scenarios import load_scenario, shipped_scenarios

STOP = "followers=1 duration=24 leader.profile=ramp leader.initial_speed=25 leader.speed=0"
STOP += " leader.start=3"
RUNS = range(20)


def example(name, changes=""):
    return load_scenario(EXAMPLES / f"{name}.yaml", changes.split())


@pytest.mark.parametrize("braking", [4, 5, 6, 8])
def test_with_its_radar_dead_it_stops_on_beacons(braking):
    run = trajectories(example("radar_dead", f"leader.accel={braking}"), RUNS)
    assert run.gap.min() > 2
    assert not run.speed[-1, 1].any()


def test_with_its_radar_dead_it_brakes_no_harder_than_a_gentle_stop_needs():
    assert trajectories(example("radar_dead", "leader.accel=1.5"), RUNS).command.min() == -3.5


@pytest.mark.parametrize("gain", [-1, 0.3])
def test_false_beacons_cannot_put_off_the_stop_of_a_car_without_radar(gain):
    changes = f"leader.accel=3 cars.0.faults.beacon_gain={gain}"
    assert trajectories(example("radar_dead", changes), RUNS).gap.min() > 2


def test_firm_braking_gets_through_early_and_smoothly():
    run = trajectories(example("firm_braking"), RUNS)
    assert run.gap.min() > 1.8
    assert run.command.min() > -6
    assert abs(np.diff(run.acceleration[:, 1:], axis=0)).max() < 20 * 0.01


@pytest.mark.parametrize(
    "scenario",
    [
        example("weak_brakes"),
        load_scenario("stopped_car", ["plant.gain=0.7"]),
        highway(f"{STOP} leader.accel=4 cars.1.plant.gain=0.6"),
    ],
)
def test_the_guard_goes_by_the_brakes_that_the_car_has(scenario):
    assert trajectories(scenario, RUNS).gap.min() > 1


@pytest.mark.parametrize(
    "changes",
    [
        f"leader.accel=3 {fault('range_rate', 'offset', 0.5)}",
        f"leader.accel=3 {fault('range_rate', 'offset', 0.5, '[[0,99]]')}",
        f"leader.speed=25 {fault('speed', 'value', 0)}",
        f"leader.accel=1.5 {fault('range', 'frozen')}",
        f"leader.accel=1.5 {fault('range', 'blind')}",
        *(
            f"leader.accel={braking} {change}"
            for braking in (3, 6)
            for change in (
                "link.delay=2",
                "link.outages=[[2.9,99]]",
                "plant.slope=-0.1",
                "faults.imu=[[2,99]]",
                fault("accel", "frozen"),
                "cars.1.vehicle.max_decel=6",
            )
        ),
    ],
)
def test_it_keeps_half_the_standstill_gap(changes):
    assert trajectories(highway(f"{STOP} {changes}"), RUNS).gap.min() > 1


@pytest.mark.parametrize("cars", emergencies.CARS)
def test_no_collision_where_prompt_braking_keeps_two_standstill_gaps(cars):
    cases = [emergencies.draw(cars, it) for it in range(10 * len(emergencies.faults(cars)))]
    judged = {str(it): gap for it in cases for gap, could in [emergencies.gaps(it)] if could >= 2}
    assert len(judged) > 0.9 * len(cases)
    assert [case for case, gap in judged.items() if gap <= 0] == []


def test_the_yardstick_loses_its_reaction_time_at_full_speed():
    scenario = highway(f"{STOP} leader.accel=8")
    run = trajectories(scenario)
    kept = emergencies.could_keep(scenario, run.time, run.speed[:, 0, 0])
    assert kept == pytest.approx(17 - 0.25 * 25, abs=0.3)


def test_a_headway_that_is_too_short_for_its_sensors_gets_a_warning():
    (warning,) = reviewed(example("no_range_rate")).remarks
    assert warning.is_warning
    assert "0.6 s is too short for an emergency stop from 25 m/s" in warning.text
    assert "no range rate" in warning.text
    assert not reviewed(example("no_range_rate", "controller.headway=0.9")).remarks


@pytest.mark.parametrize("name", shipped_scenarios())
def test_no_shipped_scenario_gets_a_warning_but_for_plexes_short_gap(name):
    warnings = [it.text[:14] for it in reviewed(load_scenario(name)).remarks if it.is_warning]
    assert warnings == ["path keeps 5 m"] * name.startswith("plexe")


@pytest.mark.parametrize(
    "changes",
    [
        "",
        "sensors.range_rate=true",
        "sensors.range_noise=0.01",
        "sensors.range_rate=true sensors.radar_rate=5",
        "sensors.range_rate=true sensors.delay=0.3",
        "leader.initial_speed=10",
    ],
)
def test_the_headway_that_it_names_is_about_the_least_without_a_collision(changes):
    scenario = example("no_range_rate", changes)
    needed = safe_headway(scenario, scenario.leader.initial_speed)
    few, many = (summary(scenario.at_headway(needed + it), 20).collisions for it in (0.05, -0.2))
    assert few == 0 < many
