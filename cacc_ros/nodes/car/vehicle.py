"""The node that runs on each car."""

from functools import partial
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from cacc_ros.adapters.odometry import REVERSED, advice_on_reversal
from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.profile import Profile
from cacc_ros.control.review import check_headway
from cacc_ros.control.safety.comfort import stopping_deceleration
from cacc_ros.control.safety.supervisor import cruise_speed
from cacc_ros.control.signals import MAX_LATENESS, UNNAMED
from cacc_ros.control.steering.pilot import Pilot
from cacc_ros.errors import LawError
from cacc_ros.files.experiments import Preparer, controller_warnings
from cacc_ros.msg import Beacon, StateBeacon, Step, Throttle
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, STEP, PlatoonNode
from cacc_ros.nodes.beacons import write_beacon, write_state
from cacc_ros.nodes.car.inputs import Inputs
from cacc_ros.nodes.car.piloting import Piloting
from cacc_ros.nodes.car.status import StatusTopics
from cacc_ros.nodes.car.stop_orders import StopOrders
from cacc_ros.nodes.car.trail_inputs import TrailInputs
from cacc_ros.nodes.running.graph import STATE_OUT, VehicleOptions
from cacc_ros.nodes.running.report import Report
from cacc_ros.settings.declaration import updated
from cacc_ros.sim.experiment import OwnLaws, new_follower
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.track.checks import check_shape


class VehicleNode(PlatoonNode[VehicleOptions]):
    """Sensors and the predecessor's beacon in; throttle and its own beacon out."""

    def __init__(self, **node_arguments: Any) -> None:
        live = {key: partial(self._set_option, key) for key in ("engaged", "predecessor")}
        live |= {
            key: partial(self._set_target, key)
            for key in ("controller.headway", "controller.cruise_speed")
        }
        super().__init__("vehicle", VehicleOptions(), live, **node_arguments)
        index, simulated = self.options.index, self.options.roll_call
        self._index = UNNAMED if index is None else index
        self._lanes = Lanes(self.scenario) if simulated else None
        check_shape(self.scenario)
        platoon, self.scenario = self.scenario, self.scenario.car(self._index)
        self._by_hand = index == 0 and self.scenario.leader.manual and not simulated
        self._lap = None
        self._profile: Profile | None = None
        self._laws: OwnLaws = {}
        if index == 0:
            self._profile, remarks = Preparer().profile(self.scenario.leader)
            if platoon.track.is_set and not self._by_hand:
                circuit, found = Preparer().track(platoon)
                self._lap, remarks = circuit.lap, [*remarks, *found]
        else:
            self._laws = Preparer().read_laws(self.scenario)
            remarks = controller_warnings(self.scenario, self._laws, self.scenario.leader.speed)
        for text, is_warning, _ in [] if simulated else remarks:  # a simulation has said them once
            if is_warning:
                self.get_logger().warning(text)
            else:
                self.get_logger().info(text)

        self._driver: Driver | None = None
        self._pilot: Pilot | None = None
        self._step = self._first_step = -1  # the last one handled, and the driver's first
        self._failure: LawError | None = None
        self._cue: Any = None

        self._inputs: Inputs
        self._piloting: Piloting | None = None
        if self.scenario.on_trail:
            self._inputs = TrailInputs(self, index != 0, bool(self._lap), self._step_if_cued)
            ahead = platoon.car(self._index - 1).body if index != 0 else None
            self._piloting = Piloting(self, self._inputs, ahead, self._lap)
        else:
            self._inputs = Inputs(self, index != 0, self._step_if_cued)
        last = index == self.scenario.followers
        self._throttle_out = self.advertise(Throttle, "throttle", RELIABLE)
        self._beacon_out = self.advertise(Beacon, "v2v/out", BEST_EFFORT, needed=not last)
        self._throttle, self._beacon = Throttle(), Beacon()
        self._sending = platoon.car(
            index + 1 if index is not None else -1
        ).link  # to the car behind
        self._state_out, self._state = None, StateBeacon()
        if platoon.tells_states:
            self._state_out = self.advertise(StateBeacon, STATE_OUT, BEST_EFFORT, needed=False)
            if index != 0:
                self._inputs.listen_to_states()
        self._status = StatusTopics(self)
        self.create_service(SetBool, "engage", self._on_engage)
        self._orders = StopOrders(self)
        if self.options.lockstep:
            self.listen(Step, STEP, self._on_cue)
        else:
            # Mid-step, which gives a simulated plant and relay time to deliver.
            self.step_clock.every_step(self._on_timer, phase=0.5)
        self.answer_roll_call()

    def report(self) -> Report:
        report = super().report()
        report.failure = self._failure if self.options.roll_call else None
        return report

    def wind_down(self) -> bool:
        self._orders.own.add("shutting down")
        braking = self._throttle.acceleration <= -stopping_deceleration(self.scenario)
        return braking or self.options.lockstep or not self._is_driving()

    def destroy_node(self) -> None:
        if not self.wind_down():  # no time was left to ease into it
            self._publish_throttle(self._step + 1, -stopping_deceleration(self.scenario))
        super().destroy_node()

    def _set_option(self, key: str, value: Any) -> None:
        if key == "engaged" and value and not (self._is_driving() or self._by_hand):
            self._driver = None  # what it estimated while someone else drove is wrong
        self.options = updated(self.options, {key: value})

    def _set_target(self, key: str, value: Any) -> None:
        if key == "controller.headway":
            check_headway(self.scenario, value)
        self.scenario = updated(self.scenario, {key: value})

    def _on_engage(self, request: Any, response: Any) -> Any:
        self.set_parameters([Parameter("engaged", value=request.data)])
        response.success, response.message = True, "engaged" if request.data else "disengaged"
        return response

    def _on_cue(self, cue: Step) -> None:
        self._cue = cue
        self._step_if_cued()

    def _step_if_cued(self) -> None:
        """Lockstep: take the step once everything that was sent for it has arrived."""
        if self._cue is None or self._inputs.count < self._cue.inputs[self._index]:
            return
        self._status.tick()
        self._step, self._cue = self._cue.step, None
        self._drive(self._step, self._step - self.scenario.steps(self.scenario.sensors.delay))
        self._report(self._step, self._orders.reasons())

    def _on_timer(self) -> None:
        self._status.tick()
        now = self.step_clock.now()
        # Steps missed while the process was held up are made up, or the model would slip in time.
        steps = range(self._step + 1, now + 1)
        if now < self._step or len(steps) * self.scenario.dt > 2 * MAX_LATENESS:
            self._skip_to(now)
            steps = range(now, now + 1)
        self._check_odometry()
        self._step, problems = now, self._orders.reasons()

        if self._driver is None:
            awaited = self._inputs.awaited(now)
            problems += [f"waiting for {sensor}" for sensor in awaited]
            steps = steps[:0] if awaited else steps[-1:]
            self._inputs.aligner.restart(now)
            self._inputs.forget_beacons()
        for step in steps:
            self._drive(step)
        self._report(now, problems)

    def _report(self, step: int, problems: list[str]) -> None:
        if self._driver and self._pilot and self._pilot.problem:
            problems.append(self._pilot.problem)
        self._status.report(step, self._driver, problems)

    def _check_odometry(self) -> None:
        """In a simulation, which must agree with `cacc simulate`, this is the supervisor's job."""
        if self.options.roll_call or self._by_hand or not self.options.engaged:
            self._inputs.reversal.forget()
            self._orders.own.discard(REVERSED)
        elif self._inputs.reversal.found and REVERSED not in self._orders.own:
            self._orders.own.add(REVERSED)
            self.get_logger().error(advice_on_reversal(self.scenario))

    def _skip_to(self, now: int) -> None:
        if now < self._step:
            self._inputs.clear()
            if self._profile:  # the world was reset, so the profile starts again
                self._driver = None
        self._inputs.forget_beacons()
        self._inputs.aligner.restart(now)
        if self._driver:
            (self._pilot or self._driver).restart()

    def _drive(self, step: int, until: int | None = None) -> None:
        publishes = self.options.lockstep or self.options.engaged or self._is_driving()
        driver = self._driver = self._driver or self._new_driver(step)
        supervisor = driver.supervisor
        supervisor.engaged = self.options.engaged and not self._by_hand
        supervisor.told_to_stop = bool(self._orders.reasons())
        supervisor.cruise_speed = cruise_speed(self.scenario)
        if isinstance(driver, Follower):
            driver.wanted_headway = self.scenario.controller.headway
            self._hand_over_beacons(driver, step)
        for measurement, age in self._inputs.aligner.take(step, until):
            (self._pilot or driver).observe(measurement, age)
            if self._piloting:
                self._piloting.show_gap(measurement, step - age)
        command = (self._pilot or driver).step()
        if isinstance(driver, Follower) and driver.failure is not self._failure:
            self._on_failure(driver.failure)
        if self._by_hand:  # with no odometry, it knows nothing of what the person does
            publishes = "odom" not in self._inputs.aligner.silent(step)
        elif publishes:
            if isinstance(driver, Follower):
                self._throttle.headway = driver.spacing.headway
            if self._piloting:
                self._piloting.steer(step)
            self._publish_throttle(step, command)
        if publishes and self.scenario.due(self._sending.rate, step):
            self._publish_beacon(step, driver)

    def _publish_beacon(self, step: int, driver: Driver) -> None:
        write_beacon(self._beacon, driver.beacon(step, self._sending.history))
        self.step_clock.write(self._beacon.header.stamp, step)
        if self._piloting:
            self._piloting.tell(self._beacon)
        self._beacon_out.publish(self._beacon)
        if self._state_out:
            write_state(self._state, driver.state(step))
            self._state.beacon.header = self._beacon.header
            self._state_out.publish(self._state)

    def _new_driver(self, step: int) -> Driver:
        scenario, profile = self.scenario, self._profile
        driver = Leader(scenario, profile) if profile else new_follower(scenario, self._laws)
        driver.index = self._index
        if self._state_out:
            driver.tell_states()
        self._pilot = self._piloting.adopt(driver) if self._piloting else None
        self._first_step = 0 if self.options.lockstep else step
        return driver

    def _on_failure(self, failure: LawError | None) -> None:
        """The car stops, until it is disengaged and engaged anew. A simulation ends."""
        self._failure = failure
        if failure and not self.options.roll_call:
            self.get_logger().error(f"{failure}. The car stops.")

    def _hand_over_beacons(self, follower: Follower, step: int) -> None:
        predecessor = self.options.predecessor
        if predecessor is None and self._lanes:
            predecessor = self._lanes.at(step - self._first_step).sender[self._index]
        elif predecessor is None:
            predecessor = max(self._index - 1, UNNAMED)
        follower.listen_to(predecessor)
        if self._piloting:
            self._piloting.hand_over_motions(step)
        while self._inputs.beacons:
            follower.receive(self._inputs.beacons.popleft())
        while self._inputs.states:
            follower.receive_state(*self._inputs.states.popleft())

    def _is_driving(self) -> bool:
        """Once disengaged, it goes on until the command has eased to 0."""
        driving = self.options.engaged or self._throttle.acceleration
        return bool(self._driver and driving and not self._by_hand)

    def _publish_throttle(self, step: int, command: float) -> None:
        vehicle, throttle = self.scenario.vehicle, self._throttle
        self.step_clock.write(throttle.header.stamp, step)
        throttle.acceleration = command
        throttle.throttle = max(0.0, command / vehicle.max_accel)
        throttle.brake = max(0.0, -command / vehicle.max_decel)
        self._throttle_out.publish(throttle)
