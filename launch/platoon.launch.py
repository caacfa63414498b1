"""A whole simulated platoon: ros2 launch cacc_ros platoon.launch.py followers:=3"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from cacc_ros.nodes.launching import flag, platoon_actions, scenario_arguments


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *scenario_arguments("paper", "A YAML file, or a shipped scenario"),
            DeclareLaunchArgument(
                "followers",
                default_value="",
                description="Cars behind the leader; by default the scenario's number",
            ),
            flag("realtime", "Follow the wall clock, and not lockstep"),
            OpaqueFunction(function=platoon_actions),
        ]
    )
