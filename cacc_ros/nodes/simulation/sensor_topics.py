"""One simulated car's sensors as ROS topics."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from cacc_ros.control.signals import Measurement, known
from cacc_ros.msg import RadarTarget
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.running.graph import namespace


class SensorTopics:
    """Publishes the samples of one car."""

    def __init__(self, node: PlatoonNode[Any], car: int) -> None:
        self.inputs = 0  # messages sent to the car's node
        self._clock = node.step_clock
        prefix, self._reads_imu = namespace(car), car > 0 or node.scenario.on_trail
        self._odometry_out = node.advertise(Odometry, f"{prefix}/odom", RELIABLE)
        self._imu_out = node.advertise(Imu, f"{prefix}/imu", RELIABLE, needed=self._reads_imu)
        if car and not node.scenario.on_trail:
            self._radar_out = node.advertise(RadarTarget, f"{prefix}/radar", RELIABLE)

        # Reused, since building these costs more than sending them.
        self._odometry, self._imu, self._radar = Odometry(), Imu(), RadarTarget()
        self._imu.header = self._radar.header
        self._imu.header.frame_id = self._odometry.child_frame_id = f"{prefix[1:]}/base_link"
        self._imu.orientation_covariance[0] = -1  # the convention for "not measured"
        self._odometry.header.stamp = self._imu.header.stamp

    def publish(self, samples: Measurement, step: int) -> None:
        """Publish the samples taken in `step`."""
        self._clock.write(self._imu.header.stamp, step)
        if known(samples.speed):
            self._odometry.twist.twist.linear.x = samples.speed
            self._odometry_out.publish(self._odometry)
            self.inputs += 1
        if known(samples.yaw_rate):
            self._imu.angular_velocity.z = samples.yaw_rate
        if known(samples.acceleration) or known(samples.yaw_rate):
            self._imu.linear_acceleration.x = samples.acceleration
            self._imu_out.publish(self._imu)
            self.inputs += self._reads_imu
        if known(samples.gap):
            self._radar.range, self._radar.range_rate = samples.gap, samples.range_rate
            self._radar.valid = samples.gap < math.inf
            self._radar_out.publish(self._radar)
            self.inputs += 1
