"""A platoon in Gazebo Harmonic or later: ros2 launch cacc_ros gazebo.launch.py followers:=3"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from cacc_ros.nodes.gazebo.launching import gazebo_actions
from cacc_ros.nodes.launching import flag, platoon_arguments


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *platoon_arguments("f1tenth"),
            flag("headless", "Start no window"),
            DeclareLaunchArgument("out", default_value="", description="A folder for the result"),
            DeclareLaunchArgument(
                "bridge",
                default_value="auto",
                description="By default ros_gz where it is installed, but on a track the own one",
                choices=["auto", "ros_gz", "own"],
            ),
            OpaqueFunction(function=gazebo_actions),
        ]
    )
