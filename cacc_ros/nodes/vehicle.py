"""The node that runs on each car."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu
from std_srvs.srv import SetBool

from cacc_ros.control.alignment import Aligner
from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.review import review
from cacc_ros.control.signals import MAX_LATENESS
from cacc_ros.files.speed_trace import leader_profile
from cacc_ros.msg import Beacon, RadarTarget, Step, Throttle
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, STEP, PlatoonNode
from cacc_ros.nodes.beacons import BeaconReader, write_beacon
from cacc_ros.nodes.graph import VehicleOptions
from cacc_ros.nodes.wire import IMU_ACCELERATION_X, ODOMETRY_SPEED_X


class VehicleNode(PlatoonNode[VehicleOptions]):
    """Sensors and the predecessor's beacon in; throttle and its own beacon out."""

    def __init__(self, **node_arguments: Any) -> None:
        live = {"engaged": self._set_engaged}
        super().__init__("vehicle", VehicleOptions(), live, **node_arguments)
        leads = self.options.index == 0
        self.scenario = self.scenario.car(self.options.index)
        self._profile = leader_profile(self.scenario.leader) if leads else None
        if not leads and not self.options.roll_call:  # a simulation has said these once for all
            for warning in review(self.scenario):
                self.get_logger().warning(warning)

        self._engaged = self.options.engaged
        self._driver: Driver | None = None
        self._driving = False
        self._sensors = ("odom",) if leads else ("radar", "imu", "odom")
        self._aligner = Aligner(self.scenario, self._sensors)
        self._beacons = BeaconReader(self.scenario.controller.rate)
        self._patience = self.scenario.steps(MAX_LATENESS)
        self._step = -1  # the last one handled
        self._inputs = 0
        self._cue: Any = None

        self.listen(Odometry, "odom", self._on_odometry, raw=True)
        if not leads:
            self.listen(RadarTarget, "radar", self._on_radar)
            self.listen(Imu, "imu", self._on_imu, raw=True)
            self.listen(Beacon, "v2v/in", self._on_beacon)
        last = self.options.index == self.scenario.followers
        self._throttle_out = self.advertise(Throttle, "throttle", RELIABLE)
        self._beacon_out = self.advertise(Beacon, "v2v/out", BEST_EFFORT, needed=not last)
        self._throttle, self._beacon = Throttle(), Beacon()
        self.create_service(SetBool, "engage", self._on_engage)
        if self.options.lockstep:
            self.listen(Step, STEP, self._on_cue)
        else:
            # Mid-step, which gives a simulated plant and relay time to deliver.
            self.step_clock.every_step(self._on_timer, phase=0.5)
        self.answer_roll_call()

    def destroy_node(self) -> None:
        self._let_go()
        super().destroy_node()

    def _on_radar(self, radar: RadarTarget) -> None:
        seen = radar.valid and math.isfinite(radar.range)
        values = {"gap": radar.range, "range_rate": radar.range_rate} if seen else {}
        self._on_sample("radar", radar.header.stamp.sec, radar.header.stamp.nanosec, values)

    def _on_imu(self, imu: bytes) -> None:
        sec, nanosec, acceleration = IMU_ACCELERATION_X.read(imu)
        self._on_sample("imu", sec, nanosec, {"acceleration": acceleration})

    def _on_odometry(self, odometry: bytes) -> None:
        sec, nanosec, speed = ODOMETRY_SPEED_X.read(odometry)
        self._on_sample("odom", sec, nanosec, {"speed": speed})

    def _on_sample(self, sensor: str, sec: int, nanosec: int, values: dict[str, float]) -> None:
        time = self.step_clock.steps(sec, nanosec)
        if not self.options.lockstep and not 0 < time <= self._step + self._patience:
            now = self.step_clock.now()
            if time > now + self._patience:
                ahead = (time - now) * self.scenario.dt
                self._complain(f"{sensor} is stamped {ahead:.3g} s ahead of this node's clock")
                return
            time = time or now  # no stamp
        self._aligner.add(sensor, time, {k: v for k, v in values.items() if math.isfinite(v)})
        self._count_input()

    def _on_beacon(self, beacon: Beacon) -> None:
        if isinstance(self._driver, Follower) and (beacons := self._beacons.read(beacon)):
            self._driver.receive(beacons)
        self._count_input()

    def _on_engage(self, request: Any, response: Any) -> Any:
        self.set_parameters([Parameter("engaged", value=request.data)])
        response.success, response.message = True, "engaged" if request.data else "disengaged"
        return response

    def _set_engaged(self, engaged: bool) -> None:
        self._engaged = engaged

    def _on_cue(self, cue: Step) -> None:
        self._cue = cue
        self._step_if_cued()

    def _count_input(self) -> None:
        self._inputs += 1
        if self._cue is not None:
            self._step_if_cued()

    def _step_if_cued(self) -> None:
        """Lockstep: take the step once everything that was sent for it has arrived."""
        if self._inputs < self._cue.inputs[self.options.index]:
            return
        self._step, self._cue = self._cue.step, None
        if self._engaged:
            self._drive(self._step, self._step - self.scenario.steps(self.scenario.sensors.delay))
        else:  # the others wait for an answer all the same
            self._driver = None
            self._publish(self._step, 0.0)

    def _on_timer(self) -> None:
        now = self.step_clock.now()
        if now < self._step:  # the clock jumped back
            self._aligner, self._driver = Aligner(self.scenario, self._sensors), None
        missed, self._step = range(self._step + 1, now + 1), now
        silent = self._aligner.silent(now)

        if not self._engaged or silent or len(missed) > self._patience:
            if self._engaged and silent and (self._driving or not self.options.roll_call):
                self._complain(f"not driving: no recent data from {', '.join(silent)}")
            self._let_go()
            # A leader that was only held up goes on with its profile.
            if not (self._engaged and isinstance(self._driver, Leader)):
                self._driver = None
            return
        if not self._driving:
            self._aligner.restart()
            self._driving, missed = True, missed[-1:]
        # Steps missed while the process was held up are made up, or the model would slip in time.
        for step in missed:
            self._drive(step)

    def _drive(self, step: int, until: int | None = None) -> None:
        if self._driver is None:
            profile = self._profile
            self._driver = Leader(self.scenario, profile) if profile else Follower(self.scenario)
        for measurement, age in self._aligner.take(step, until):
            self._driver.observe(measurement, age)
        self._publish(step, float(self._driver.step()[0]), self._driver)

    def _let_go(self) -> None:
        """Stop driving, with a neutral command so that the last one does not stay latched."""
        if self._driving:
            self._driving = False
            self._publish(self._step, 0.0)

    def _publish(self, step: int, command: float, driver: Driver | None = None) -> None:
        vehicle, throttle, beacon = self.scenario.vehicle, self._throttle, self._beacon
        self.step_clock.write(throttle.header.stamp, step)
        throttle.acceleration = command
        throttle.throttle = max(0.0, command / vehicle.max_accel)
        throttle.brake = max(0.0, -command / vehicle.max_decel)
        self._throttle_out.publish(throttle)
        if self.scenario.due(self.scenario.link.rate, step):
            if driver:
                write_beacon(beacon, driver.beacon())
            else:
                beacon = Beacon(commands=[0.0])
            beacon.header, beacon.sequence = throttle.header, step % 2**32
            self._beacon_out.publish(beacon)

    def _complain(self, text: str) -> None:
        self.get_logger().warning(text, throttle_duration_sec=5)
