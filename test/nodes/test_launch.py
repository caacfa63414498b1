"""The launch files, run by the real launch_ros."""

import json
import re
import signal
import sys
from pathlib import Path

import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes
from helpers import ROOT, highway, own_ploeg, paper, summary
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import String

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.installation import current
from cacc_ros.nodes.base import LATCHED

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
INCLUDING = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource as Source
def generate_launch_description():
    after = ExecuteProcess(cmd=["sh", "-c", "echo domain $ROS_DOMAIN_ID."], output="screen")
    return LaunchDescription([IncludeLaunchDescription(Source({!r})), after])
"""
# In place of a driver, which needs its hardware: a node that writes down what it was given.
WITNESS = """#!{python}
import json, pathlib, rclpy
rclpy.init()
node = rclpy.create_node("unnamed", automatically_declare_parameters_from_overrides=True)
given = {{name: it.value for name, it in node.get_parameters_by_prefix("").items()}}
given |= {{"drive": node.resolve_topic_name("drive"), "tf": node.resolve_topic_name("/tf")}}
pathlib.Path({folder!r}, node.get_name() + ".json").write_text(json.dumps(given, default=list))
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


def test_a_launched_platoon_drives_a_track(launch):
    run = launch("platoon.launch.py", "scenario:=f1tenth_track", "followers:=1", "set:=duration=6")
    expected = summary(load_scenario("f1tenth_track", ["followers=1", "duration=6"]))
    assert f"error {expected.max_spacing_error:.3f} m" in run.communicate(timeout=180)[0]


def test_a_car_on_a_trail_hears_the_motion_of_a_leader_that_has_no_drive_adapter(launch, probe):
    cars = [
        launch(
            "vehicle.launch.py",
            "scenario:=turtlebot_track",
            f"index:={it}",
            "set:=leader.manual=true",
        )
        for it in (0, 1)
    ]
    probe.until(lambda: probe.node.count_publishers("/vehicle_0/v2v/motion/out"))
    probe.until(lambda: probe.node.count_subscribers("/vehicle_0/v2v/motion/out"))
    probe.until(lambda: probe.node.count_subscribers("/vehicle_1/turn"))
    assert [len(it.children()) for it in cars] == [2, 3]


def test_a_car_whose_law_hears_the_leader_listens_to_it_and_to_the_car_ahead(launch, probe):
    launch("vehicle.launch.py", "scenario:=f1tenth", "index:=3", "set:=controller.type=path")
    probe.until(lambda: probe.node.count_publishers("/vehicle_3/v2v/state/out"))
    probe.until(lambda: probe.node.count_subscribers("/vehicle_2/v2v/state/out"))
    probe.until(lambda: probe.node.count_subscribers("/vehicle_0/v2v/state/out"))
    assert not probe.node.count_subscribers("/vehicle_1/v2v/state/out")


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


def test_a_scenario_in_the_home_folder(launch, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "mine.yaml").write_text("{followers: 1, duration: 1}")
    run = launch("platoon.launch.py", "scenario:=~/mine.yaml")
    assert run.communicate(timeout=180)[0].count("process has finished cleanly") == 4


def test_what_follows_an_included_simulation_keeps_its_domain(launch, network, tmp_path):
    outer = tmp_path / "outer.launch.py"
    outer.write_text(INCLUDING.format(str(ROOT / "launch/platoon.launch.py")))
    log = launch(outer, "followers:=1", "set:=duration=1").communicate(timeout=180)[0]
    assert f"domain {network.domain}." in log
    assert int(re.search(r"Simulating with ROS_DOMAIN_ID=(\d+)", log)[1]) != network.domain


def test_a_platoon_in_gazebo_ends_and_saves_its_result(launch, tmp_path):
    if not current.find():
        pytest.skip("no current Gazebo is installed")
    arguments = "headless:=true", "bridge:=own", "set:=duration=4", f"out:={tmp_path}"
    run = launch("gazebo.launch.py", "followers:=1", *arguments)
    assert "No collision" in run.communicate(timeout=180)[0]
    result = json.loads((tmp_path / "summary.json").read_text())
    assert (result["complete"], len(result["l2_ratios"]), run.returncode) == (True, 1, 0)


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


def test_a_drive_adapter_that_is_killed_is_started_again(launch, probe):
    run = launch("turtlebot.launch.py")
    greetings = []
    probe.node.create_subscription(String, "/vehicle_1/drive_problems", greetings.append, LATCHED)
    for _ in range(2):
        probe.until(lambda: greetings)
        (drive,) = (it for it in run.children() if "__node:=drive" in it.cmdline())
        drive.kill()
        greetings.clear()
    probe.until(lambda: greetings)


def flattened(tree, prefix=""):
    for key, value in tree.items():
        nested = isinstance(value, dict)
        yield from flattened(value, f"{prefix}{key}.") if nested else [(prefix + key, value)]


def test_the_stock_f1tenth_stack_keeps_its_parameters_in_a_namespace(launch, tmp_path, monkeypatch):
    if not (prefix := get_packages_with_prefixes().get("f1tenth_stack")):
        pytest.skip("f1tenth_stack is not installed")
    stack, index = Path(prefix, "share/f1tenth_stack"), "share/ament_index/resource_index/packages"
    stock = (stack / "launch/bringup_launch.py").read_text()
    for package, name in re.findall(r"package='(?!f1tenth)(\w+)',\s*executable='(\w+)'", stock):
        for path in tmp_path / index / package, tmp_path / "lib" / package / name:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(WITNESS.format(python=sys.executable, folder=str(tmp_path)))
            path.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=":")
    launch("f1tenth_drivers.launch.py", "index:=2").communicate(timeout=120)

    given = {it.stem: json.loads(it.read_text()) for it in tmp_path.glob("*.json")}
    assert given["joy_teleop"]["autonomous_control.deadman_buttons"] == [5]
    assert given["vesc_driver_node"]["speed_to_erpm_gain"] == 4614
    assert {(it["drive"], it["tf"]) for it in given.values()} == {
        ("/vehicle_2/car/drive", "/vehicle_2/car/tf")
    }
    wanted = {}
    for name in "joy_teleop", "mux", "sensors", "vesc":
        wanted |= yaml.safe_load((stack / f"config/{name}.yaml").read_text())
    for node in "joy", "joy_teleop", "ackermann_mux", "urg_node", "vesc_to_odom_node":
        own = dict(flattened(wanted[node]["ros__parameters"]))
        assert {key: given[node][key] for key in own} == own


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
