"""The bridge to Gazebo Classic. Its topics are those that ros_gz_bridge has for current Gazebo."""

import array
import time
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan
from std_msgs.msg import Float64

from cacc_ros.control.imu import GRAVITY
from cacc_ros.files.experiments import prepare
from cacc_ros.gazebo.classic import CarState, Server
from cacc_ros.gazebo.world import HALF_VIEW, NEAREST, RAYS, TORQUE_TOPIC
from cacc_ros.hardware import Sensing
from cacc_ros.msg import Throttle
from cacc_ros.nodes.base import RELIABLE
from cacc_ros.nodes.graph import GazeboOptions, gazebo_graph, namespace
from cacc_ros.nodes.world import WorldNode
from cacc_ros.sim.plant import Frame, per_car
from cacc_ros.sim.streams import Purpose, Streams

_PATIENCE = 2.0  # s for which a driving car's torque is waited for


class GazeboNode(WorldNode[GazeboOptions]):
    """Takes a step once every car that drives has answered the last, so load slows time itself."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("gazebo", GazeboOptions(), **node_arguments)
        scenario, cars = self.scenario, range(self.scenario.followers + 1)
        self._step, self._last_step = 0, prepare(scenario).steps
        self._topics = [_CarTopics(self, car) for car in cars]
        self._torques, self._commands = np.zeros(len(cars)), np.zeros((len(cars), 1))
        self._headways = per_car(scenario, lambda car: car.controller.headway)
        self._standstills = per_car(scenario, lambda car: car.controller.standstill)
        self._lengths = per_car(scenario, lambda car: car.vehicle.length)
        self._noises = [
            Streams(scenario.seed, purpose, cars, [0], normal=True)
            for purpose in (Purpose.SPEED, Purpose.ACCELERATION)
        ]
        self._answered: set[int] = set()
        self._awaited: set[int] = set()
        for car in cars:
            self.listen(Float64, f"{namespace(car)}/{TORQUE_TOPIC}", partial(self._on_torque, car))
            self.listen(Throttle, f"{namespace(car)}/throttle", partial(self._on_throttle, car))

        self._server = Server(scenario)
        self._cars = self._server.read()
        self._published = self._began = time.monotonic()
        if self.options.roll_call:
            self.call_roll(gazebo_graph(scenario))
        self.when_ready(self._start)

    def destroy_node(self) -> None:
        self._server.close()
        super().destroy_node()

    def _start(self) -> None:
        self._began = time.monotonic()
        self._publish()
        self.create_timer(self.scenario.dt / 2, self._step_if_due)

    def _on_torque(self, car: int, torque: Float64) -> None:
        self._torques[car] = torque.data
        self._answered.add(car)
        self._step_if_due()

    def _on_throttle(self, car: int, throttle: Throttle) -> None:
        self._commands[car] = throttle.acceleration
        self._headways[car] = throttle.headway or self._headways[car]

    def _step_if_due(self) -> None:
        now, dt = time.monotonic(), self.scenario.dt
        if self.finished or (self.options.paced and now < self._began + (self._step + 1) * dt):
            return
        if len(self._answered) < len(self._cars):
            wait = _PATIENCE if self._awaited - self._answered else 2 * dt
            if now < self._published + wait:
                return
        self._awaited, self._answered = self._answered, set()
        self.add_frame(self._frame(), self._step)
        self._step += 1
        self.finished = self._step == self._last_step
        self._server.drive(self._torques)
        self._cars = self._server.read()
        self._publish()

    def _publish(self) -> None:
        noises = zip(*(it.draw().tolist() for it in self._noises), strict=True)
        for topics, car, noise in zip(self._topics, self._cars, noises, strict=True):
            topics.publish(self._step, car, *noise)
        self.publish_clock(self._step)
        self._published = time.monotonic()

    def _frame(self) -> Frame:
        x, _, speed, acceleration = np.array([car[:4] for car in self._cars]).T[..., None]
        position = x + self._lengths / 2
        gap = (position - self._lengths)[:-1] - position[1:]
        error = gap - (self._standstills + self._headways * speed)[1:]
        now, commands = self._step * self.scenario.dt, self._commands.copy()
        return Frame(now, position, speed, acceleration, commands, gap, error)


class _CarTopics:
    def __init__(self, node: GazeboNode, car: int) -> None:
        self._scenario, self._clock = node.scenario.car(car), node.step_clock
        prefix, scans = namespace(car) + "/", car > 0 and node.scenario.sensing.source == "scan"
        self._odometry_out = node.advertise(Odometry, prefix + Sensing.odom_topic, RELIABLE)
        self._imu_out = node.advertise(Imu, prefix + Sensing.imu_topic, RELIABLE, needed=car > 0)
        self._scan_out = scans and node.advertise(LaserScan, prefix + Sensing.topic, RELIABLE)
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

    def publish(self, step: int, car: CarState, speed_noise: float, accel_noise: float) -> None:
        scenario, sensors, odometry = self._scenario, self._scenario.sensors, self._odometry
        self._clock.write(odometry.header.stamp, step)
        if scenario.due(sensors.odom_rate, step):
            odometry.pose.pose.position.x, odometry.pose.pose.position.y = car.x, car.y
            odometry.twist.twist.linear.x = car.speed + sensors.speed_noise * speed_noise
            self._odometry_out.publish(odometry)
        if scenario.due(sensors.imu_rate, step):
            self._imu.linear_acceleration.x = car.acceleration + sensors.accel_noise * accel_noise
            self._imu_out.publish(self._imu)
        if self._scan_out and scenario.due(sensors.radar_rate, step):
            self._scan.ranges = array.array("f", car.ranges)
            self._scan_out.publish(self._scan)
