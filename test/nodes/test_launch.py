"""The launch files, run by the real launch_ros."""

import signal
import sys

import pytest
from helpers import ROOT, highway, own_ploeg, paper, summary
from rcl_interfaces.srv import GetParameters

# Not `launch`, which the folder of that name would pass for.
pytest.importorskip("launch_ros", reason="launch_ros is not installed; it comes with ROS from apt")

LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource as Source
arguments = [argument.split(":=") for argument in sys.argv[2:]]
included = IncludeLaunchDescription(Source(sys.argv[1]), launch_arguments=arguments)
service = LaunchService(noninteractive=True)
service.include_launch_description(LaunchDescription([included]))
sys.exit(service.run())
"""


@pytest.fixture
def launch(start, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", sys.prefix, prepend=":")
    return lambda name, *arguments: start(
        sys.executable, "-c", LAUNCH, ROOT / "launch" / name, *arguments
    )


def test_a_launched_platoon_drives_as_simulated_and_ends_by_itself(launch):
    run = launch("platoon.launch.py", "scenario:=paper", "followers:=3", "set:=duration=8 seed=4")
    log = run.communicate(timeout=180)[0]
    expected = summary(paper("followers=3 duration=8 seed=4"))
    assert f"largest spacing error {expected.max_spacing_error:.3f} m" in log
    assert log.count("process has finished cleanly") == 6
    assert run.returncode == 0


def test_a_launched_platoon_runs_a_law_of_ones_own(launch, tmp_path):
    changes = f"set:=duration=8 controller.type={own_ploeg(tmp_path)} controller.params.kp=0.4"
    log = launch("platoon.launch.py", "scenario:=highway", "followers:=2", changes).communicate(
        timeout=180
    )[0]
    expected = summary(highway("followers=2 duration=8 controller.type=ploeg controller.kp=0.4"))
    assert f"largest spacing error {expected.max_spacing_error:.3f} m" in log


@pytest.mark.realtime
def test_a_launched_platoon_can_follow_the_wall_clock(launch):
    run = launch("platoon.launch.py", "followers:=1", "realtime:=true", "set:=duration=4")
    assert "finished: smallest gap 2.000 m" in run.communicate(timeout=180)[0]


def test_a_bad_argument_starts_nothing(launch):
    run = launch("platoon.launch.py", "followers:=many")
    log = "".join(run.communicate(timeout=60))
    assert "followers must be a whole number" in log
    assert "process started" not in log
    assert run.returncode != 0


def test_a_turtlebot_gets_its_adapters(launch, probe):
    run = launch("turtlebot.launch.py", "index:=2")
    probe.until(lambda: probe.node.count_publishers("/vehicle_2/car/cmd_vel"))
    probe.until(lambda: probe.node.count_subscribers("/vehicle_2/car/scan"))
    probe.until(lambda: probe.node.count_subscribers("/vehicle_2/radar"))
    run.send_signal(signal.SIGINT)
    assert run.communicate(timeout=60)[0].count("process has finished cleanly") == 3


def test_one_car_is_disengaged_and_listens_to_its_predecessor(launch, probe):
    run = launch("vehicle.launch.py", "index:=3", "set:=controller.headway=1 leader.column=1")
    names = ["controller.headway", "engaged", "leader.column"]
    probe.until(lambda: probe.node.count_subscribers("/vehicle_2/v2v/out"))
    headway, engaged, column = probe.call(
        GetParameters, "/vehicle_3/vehicle/get_parameters", names=names
    ).values
    assert (headway.double_value, engaged.bool_value, column.string_value) == (1, False, "1")
    run.send_signal(signal.SIGINT)
    assert "process has finished cleanly" in run.communicate(timeout=60)[0]
