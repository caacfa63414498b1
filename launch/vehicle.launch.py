"""One car: ros2 launch cacc_ros vehicle.launch.py index:=2 scenario:=my_cars.yaml"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from cacc_ros.nodes.launching import car_actions, flag, scenario_arguments


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *scenario_arguments("", "A YAML file, or a shipped scenario; by default a road car"),
            DeclareLaunchArgument(
                "index", default_value="1", description="Place in the platoon; 0 is the leader"
            ),
            flag("engaged", "Drive at once, without a call to the engage service"),
            flag("relayed", "Take beacons from v2v/in, and not straight from the car ahead"),
            flag("use_sim_time", "Follow /clock"),
            OpaqueFunction(function=car_actions),
        ]
    )
