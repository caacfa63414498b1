"""One TurtleBot: ros2 launch cacc_ros turtlebot.launch.py index:=2"""

from launch import LaunchDescription

from cacc_ros.nodes.launching import car_description


def generate_launch_description() -> LaunchDescription:
    return car_description("turtlebot")
