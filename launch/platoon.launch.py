"""A whole simulated platoon: ros2 launch cacc_ros platoon.launch.py followers:=3"""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from cacc_ros.nodes.launching import flag, platoon_actions, platoon_arguments


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *platoon_arguments("paper"),
            flag("realtime", "Follow the wall clock, and not lockstep"),
            OpaqueFunction(function=platoon_actions),
        ]
    )
