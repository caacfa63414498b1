"""The bridge to Gazebo Classic. Its topics are those that ros_gz_bridge has for current Gazebo."""

import array
import time
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan
from std_msgs.msg import Float64

from cacc_ros.adapters.imu import GRAVITY
from cacc_ros.files.experiments import prepare
from cacc_ros.gazebo.classic import CarState, Server
from cacc_ros.gazebo.world import HALF_VIEW, NEAREST, RAYS, TORQUE_TOPIC
from cacc_ros.msg import Throttle
from cacc_ros.nodes.base import RELIABLE
from cacc_ros.nodes.running.graph import GazeboOptions, gazebo_graph, namespace
from cacc_ros.nodes.simulation.world import WorldNode
from cacc_ros.settings.hardware import Sensing
from cacc_ros.sim.streams import Purpose, normal
from cacc_ros.sim.trajectories import Trajectories

_PATIENCE = 2.0  # s for which a driving car's torque is waited for


class GazeboNode(WorldNode[GazeboOptions]):
    """Takes a step once every car that drives has answered the last, so load slows time itself."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("gazebo", GazeboOptions(), **node_arguments)
        scenario, cars = self.scenario, range(self.scenario.followers + 1)
        self._step, self._last_step = 0, prepare(scenario).steps
        self._topics = [_CarTopics(self, car) for car in cars]
        self._torques, self._commands = np.zeros((2, len(cars)))
        settings = [scenario.car(car) for car in cars]
        self._headways = np.array([it.controller.headway for it in settings])
        self._standstills = np.array([it.controller.standstill for it in settings])
        self._lengths = np.array([it.vehicle.length for it in settings])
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
        for topics, car in zip(self._topics, self._cars, strict=True):
            topics.publish(self._step, car)
        self.publish_clock(self._step)
        self._published = time.monotonic()

    def _frame(self) -> Trajectories:
        x, _, speed, acceleration = np.array([car[:4] for car in self._cars]).T
        position = x + self._lengths / 2
        gap = np.append(np.nan, (position - self._lengths)[:-1] - position[1:])
        error = gap - (self._standstills + self._headways * speed)
        curves = np.array([position, speed, acceleration, self._commands, gap, error])[:, None]
        return Trajectories(np.array([self._step * self.scenario.dt]), np.arange(len(x)), *curves)


class _CarTopics:
    def __init__(self, node: GazeboNode, car: int) -> None:
        self._scenario, self._clock = node.scenario.car(car), node.step_clock
        prefix, scans = namespace(car) + "/", car > 0 and node.scenario.sensing.source == "scan"
        self._odometry_out = node.advertise(Odometry, prefix + Sensing.odom_topic, RELIABLE)
        self._imu_out = node.advertise(Imu, prefix + Sensing.imu_topic, RELIABLE, needed=car > 0)
        self._scan_out = scans and node.advertise(LaserScan, prefix + Sensing.topic, RELIABLE)
        purposes = Purpose.SPEED, Purpose.ACCELERATION
        self._noises = [normal(node.scenario.seed, 0, car, it) for it in purposes]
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

    def publish(self, step: int, car: CarState) -> None:
        speed_noise, accel_noise = (it.next() for it in self._noises)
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
