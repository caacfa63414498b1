"""One Gazebo car's sensors, as a real car's drivers would publish them: late and noisy."""

import array
from abc import ABC, abstractmethod
from collections import deque
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan

from cacc_ros.adapters.imu import GRAVITY
from cacc_ros.gazebo.server import CarState
from cacc_ros.gazebo.world.car import HALF_VIEW, NEAREST, RAYS
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.poses import write_pose
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.settings.hardware import Sensing
from cacc_ros.sim.streams import Purpose, normal
from cacc_ros.sim.track.errors import drawn_errors
from cacc_ros.sim.track.lidar import fan
from cacc_ros.sim.track.sensors import Gyroscope, Scanner


class CarTopics(ABC):
    """`inputs` counts the messages that its vehicle node gets of those so far."""

    def __init__(self, node: PlatoonNode[Any], car: int, scans: bool, feels: bool) -> None:
        self.inputs = 0
        self._scenario, self._clock = node.scenario.car(car), node.step_clock
        self._follows, self._scans, self._feels = car > 0, scans, feels
        self._waiting: deque[tuple[int, CarState, float]] = deque()
        self._delay = self._scenario.steps(self._scenario.sensors.delay)
        self._speed_draws, self._accel_draws = (
            normal(node.scenario.seed, 0, car, it) for it in (Purpose.SPEED, Purpose.ACCELERATION)
        )
        prefix = namespace(car) + "/"
        self._odometry_out = node.advertise(Odometry, prefix + Sensing.odom_topic, RELIABLE)
        self._imu_out = node.advertise(Imu, prefix + Sensing.imu_topic, RELIABLE, needed=feels)
        if scans:
            self._scan_out = node.advertise(LaserScan, prefix + Sensing.topic, RELIABLE)
        self._odometry, self._imu = Odometry(), Imu()
        self._scan = LaserScan(range_min=NEAREST, range_max=self._scenario.sensors.radar_range)
        self._imu.header = self._odometry.header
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
        scenario, sensors = self._scenario, self._scenario.sensors
        self._clock.write(self._odometry.header.stamp, step)
        if scenario.due(sensors.odom_rate, step):
            speed = car.speed + sensors.speed_noise * self._speed_draws.next()
            self._write_odometry(car, speed if abs(car.speed) >= sensors.min_speed else 0.0)
            self._odometry_out.publish(self._odometry)
            self.inputs += 1
        if scenario.due(sensors.imu_rate, step):
            noise = sensors.accel_noise * self._accel_draws.next()
            self._write_imu(car, acceleration + sensors.accel_bias + noise)
            self._imu_out.publish(self._imu)
            self.inputs += self._feels
        if self.scans_in(step):
            self._write_scan(car, step)
            self._scan_out.publish(self._scan)
            self.inputs += 1

    def _aim(self, first: float, step: float) -> None:
        self._scan.angle_min, self._scan.angle_max, self._scan.angle_increment = first, -first, step

    def _write_imu(self, car: CarState, acceleration: float) -> None:
        self._imu.linear_acceleration.x = acceleration

    @abstractmethod
    def _write_odometry(self, car: CarState, speed: float) -> None: ...

    @abstractmethod
    def _write_scan(self, car: CarState, step: int) -> None: ...


class RoadTopics(CarTopics):
    """On a straight road, where only followers look ahead."""

    def __init__(self, node: PlatoonNode[Any], car: int) -> None:
        super().__init__(node, car, car > 0 and node.scenario.sensing.source == "scan", car > 0)
        self._range_draws = normal(node.scenario.seed, 0, car, Purpose.RANGE)
        self._scan.header = self._odometry.header
        self._aim(-HALF_VIEW, 2 * HALF_VIEW / (RAYS - 1))

    def _write_odometry(self, car: CarState, speed: float) -> None:
        place, self._odometry.twist.twist.linear.x = self._odometry.pose.pose.position, speed
        place.x, place.y = car.x, car.y
        self.inputs += self._follows and not self._scans  # a gap from the poses

    def _write_scan(self, car: CarState, step: int) -> None:
        draw, noise = self._range_draws.next, self._scenario.sensors.range_noise
        self._scan.ranges = array.array("f", [it + noise * draw() for it in car.ranges.tolist()])


class CircuitTopics(CarTopics):
    """On a track, with the car's own errors. Only the leader is told where it is."""

    def __init__(self, node: PlatoonNode[Any], car: int) -> None:
        super().__init__(node, car, scans=True, feels=True)
        own = self._scenario
        self._errors = drawn_errors(own, 0, car)
        self._gyro, self._scanner = Gyroscope(own, 0, car), Scanner(own, 0, car)
        self._aim(*fan(own.sensors))
        if not self._follows:
            topic = f"{namespace(car)}/{Sensing.pose_topic}"
            self._pose, self._pose_out = PoseStamped(), node.advertise(PoseStamped, topic, RELIABLE)
            self._pose.header.stamp, self._pose.header.frame_id = self._odometry.header.stamp, "map"

    def _write_odometry(self, car: CarState, speed: float) -> None:
        self._odometry.twist.twist.linear.x = speed * (1 + self._errors.odometry)
        if not self._follows:
            write_pose(self._pose.pose, car.pose)
            self._pose_out.publish(self._pose)
            self.inputs += 1

    def _write_imu(self, car: CarState, acceleration: float) -> None:
        super()._write_imu(car, acceleration)
        self._imu.angular_velocity.z = self._gyro.read(car.yaw_rate)

    def _write_scan(self, car: CarState, step: int) -> None:
        self._clock.write(self._scan.header.stamp, step, self._errors.scan_stamp)
        ranges = self._scanner.read(car.ranges, step * self._scenario.dt)
        assert ranges is not None  # faults of sensors are refused
        self._scan.ranges = array.array("f", ranges.tobytes())
