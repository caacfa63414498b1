"""The files of `cacc gazebo world`."""

from xml.etree import ElementTree

import pytest
import yaml
from helpers import sets

from cacc_ros.cli.main import main
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.adaptation import adapted


@pytest.mark.parametrize("source", ["scan", "poses"])
def test_every_bridged_topic_has_its_other_end_in_the_world(tmp_path, source):
    assert (
        main(["gazebo", "world", "f1tenth", f"--set=sensing.source={source}", f"--out={tmp_path}"])
        == 0
    )
    world, topics = ElementTree.parse(tmp_path / "platoon.sdf"), {"/clock"}
    cars = world.findall("world/model")[1:]
    for car in cars:
        prefix, joints = f"/model/{car.get('name')}", {it.get("name") for it in car.iter("joint")}
        driven = car.findall("plugin[@name='gz::sim::systems::ApplyJointForce']/joint_name")
        assert {it.text for it in driven} == joints
        assert car.find("plugin[@filename='gz-sim-odometry-publisher-system']") is not None
        topics |= {f"{prefix}/joint/{joint}/cmd_force" for joint in joints}
        topics |= {f"{prefix}/odometry", *(it.text for it in car.iter("topic"))}
        assert sum(float(it.text) for it in car.iter("mass")) == pytest.approx(3.5)
    assert {
        it["gz_topic_name"] for it in yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    } == topics
    centres = [float(car.findtext("pose").split()[0]) for car in cars]
    assert centres == pytest.approx([-0.275 - 1.05 * car for car in range(4)])
    assert (world.find("world/plugin[@name='gz::sim::systems::Sensors']") is None) == (
        source == "poses"
    )


@pytest.mark.parametrize(
    ("scenario", "changes", "cause"),
    [
        ("f1tenth", "leader.profile=sine", "cannot start at speed"),
        ("f1tenth", "cars.2.faults.radar=[[1,2]]", "cannot lose a sensor"),
        ("highway", "drive.wheel_radius=0.06", "drive.wheel_radius 0.06 m does not fit"),
    ],
)
def test_what_gazebos_cars_cannot_do_is_refused(tmp_path, capsys, scenario, changes, cause):
    assert main(["gazebo", "world", scenario, *sets(changes), f"--out={tmp_path}"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    ["gazebo world --out=world", "run --plant=gazebo --classic", "run --plant=gazebo --ros-gz"],
)
def test_a_track_is_refused_where_no_car_steers(capsys, command):
    *words, flag = command.split()
    assert main([*words, "f1tenth_track", flag]) == 2
    assert "has no cars that steer. A track needs Gazebo Harmonic" in capsys.readouterr().err


def test_a_trail_with_no_track_is_a_straight_road(tmp_path):
    changes = sets("sensing.source=trail steering.enabled=true cars.1.steering.enabled=true")
    for name, flags in ("plain", []), ("trail", changes):
        assert main(["gazebo", "world", "f1tenth", *flags, f"--out={tmp_path / name}"]) == 0
    assert len({it.read_text() for it in tmp_path.glob("*/platoon.sdf")}) == 1
    assert (
        prepare(adapted(prepare(load_scenario("f1tenth_track", ["track.map=null"])))).track is None
    )


def test_road_cars_get_wheels_and_a_mass_that_fit_them(tmp_path):
    changes = sets("followers=1 vehicle.length=4.5 cars.1.vehicle.length=9")
    assert main(["gazebo", "world", "highway", *changes, f"--out={tmp_path}"]) == 0
    cars = ElementTree.parse(tmp_path / "platoon.sdf").findall("world/model")[1:]
    assert [float(next(it.iter("radius")).text) for it in cars] == pytest.approx([0.32, 0.64])
    masses = [sum(float(it.text) for it in car.iter("mass")) for car in cars]
    assert masses == pytest.approx([1500, 12000])


def test_the_stock_world_has_a_slow_clock_and_no_noise_on_its_yaw_rate(tmp_path):
    assert main(["gazebo", "world", "f1tenth", f"--out={tmp_path}"]) == 0
    world = ElementTree.parse(tmp_path / "platoon.sdf")
    assert float(world.findtext("world/physics/max_step_size")) == 0.005
    assert world.find(".//gaussian_noise") is None
