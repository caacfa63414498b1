"""One F1TENTH car's own drivers: ros2 launch cacc_ros f1tenth_drivers.launch.py index:=2"""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from cacc_ros.nodes.bringup import f1tenth_actions
from cacc_ros.nodes.launching import index_argument


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([index_argument(), OpaqueFunction(function=f1tenth_actions)])
