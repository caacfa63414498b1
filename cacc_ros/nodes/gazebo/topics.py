"""One Gazebo car's sensors, as a real car's drivers would publish them: late and noisy."""

import array
from collections import deque
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan

from cacc_ros.adapters.imu import GRAVITY
from cacc_ros.gazebo.server import CarState
from cacc_ros.gazebo.world.car import HALF_VIEW, NEAREST, RAYS
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.settings.hardware import Sensing
from cacc_ros.sim.streams import Purpose, normal


class CarTopics:
    """`inputs` counts the messages that its sensing adapter makes of those so far."""

    def __init__(self, node: PlatoonNode[Any], car: int) -> None:
        self.inputs = 0
        self._scenario, self._clock = node.scenario.car(car), node.step_clock
        self._follows, self._scans = car > 0, car > 0 and node.scenario.sensing.source == "scan"
        self._waiting: deque[tuple[int, CarState, float]] = deque()
        self._delay = self._scenario.steps(self._scenario.sensors.delay)
        self._speed_draws, self._accel_draws, self._range_draws = (
            normal(node.scenario.seed, 0, car, it)
            for it in (Purpose.SPEED, Purpose.ACCELERATION, Purpose.RANGE)
        )
        prefix = namespace(car) + "/"
        self._odometry_out = node.advertise(Odometry, prefix + Sensing.odom_topic, RELIABLE)
        self._imu_out = node.advertise(Imu, prefix + Sensing.imu_topic, RELIABLE, needed=car > 0)
        if self._scans:
            self._scan_out = node.advertise(LaserScan, prefix + Sensing.topic, RELIABLE)
        self._odometry, self._imu = Odometry(), Imu()
        self._scan = LaserScan(
            angle_min=-HALF_VIEW,
            angle_max=HALF_VIEW,
            angle_increment=2 * HALF_VIEW / (RAYS - 1),
            range_min=NEAREST,
            range_max=self._scenario.sensors.radar_range,
        )
        self._imu.header = self._scan.header = self._odometry.header
        self._imu.linear_acceleration.z = GRAVITY

    def scans_in(self, step: int) -> bool:
        """Whether its lidar is to be fired."""
        return self._scans and self._scenario.due(self._scenario.sensors.radar_rate, step)

    def publish(self, step: int, car: CarState, acceleration: float) -> None:
        """Take the truth of this step, and publish that of `sensors.delay` ago."""
        self._waiting.append((step, car, acceleration))
        if len(self._waiting) <= self._delay:
            return
        step, car, acceleration = self._waiting.popleft()
        scenario, sensors, odometry = self._scenario, self._scenario.sensors, self._odometry
        self._clock.write(odometry.header.stamp, step)
        if scenario.due(sensors.odom_rate, step):
            speed = car.speed + sensors.speed_noise * self._speed_draws.next()
            odometry.pose.pose.position.x, odometry.pose.pose.position.y = car.x, car.y
            odometry.twist.twist.linear.x = speed if abs(car.speed) >= sensors.min_speed else 0.0
            self._odometry_out.publish(odometry)
            self.inputs += 1 + (self._follows and not self._scans)  # and a gap from the poses
        if scenario.due(sensors.imu_rate, step):
            noise = sensors.accel_noise * self._accel_draws.next()
            self._imu.linear_acceleration.x = acceleration + sensors.accel_bias + noise
            self._imu_out.publish(self._imu)
            self.inputs += self._follows
        if self.scans_in(step):
            draw, noise = self._range_draws.next, sensors.range_noise
            self._scan.ranges = array.array(
                "f", [it + noise * draw() for it in car.ranges.tolist()]
            )
            self._scan_out.publish(self._scan)
            self.inputs += 1
