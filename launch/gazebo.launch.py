"""A platoon in Gazebo Harmonic or later: ros2 launch cacc_ros gazebo.launch.py followers:=3"""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from cacc_ros.nodes.launching import flag, gazebo_actions, platoon_arguments


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *platoon_arguments("f1tenth"),
            flag("headless", "Start no window"),
            OpaqueFunction(function=gazebo_actions),
        ]
    )
