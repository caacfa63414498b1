"""What the nodes share: their settings, quality of service, and the roll call."""

import time
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from cacc_ros.errors import InputError
from cacc_ros.nodes.clock import StepClock, steady_clock
from cacc_ros.nodes.parameters import check_strays, declare, given
from cacc_ros.nodes.running.graph import (
    CarOptions,
    GazeboOptions,
    RecorderOptions,
    SimulationOptions,
    VehicleOptions,
)
from cacc_ros.nodes.running.report import Report
from cacc_ros.settings.declaration import declarations, updated, values
from cacc_ros.settings.scenario import Scenario

ROLL_CALL = "/simulation/roll_call"
SENSED = "/simulation/sensed"  # plant to relay: a step's samples are out
STEP = "/simulation/step"  # relay to vehicles: so are its beacons

_NAGGING = 5.0  # s
_DEPTH = 200  # enough to catch up after the process was held up
BEST_EFFORT = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=_DEPTH)
# Arrives even if it was sent before the two ends had found each other.
ASSURED = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # only the newest does

# Nodes may share a parameter file, so each bears with the others' options.
_KNOWN = [
    key
    for it in (Scenario, VehicleOptions, GazeboOptions, RecorderOptions)
    for key in declarations(it)
]

Options = TypeVar("Options", bound=SimulationOptions)


class PlatoonNode(Node, Generic[Options]):
    """A node configured by a scenario's keys and by its own `options`."""

    def __init__(
        self,
        name: str,
        options: Options,
        live: Mapping[str, Callable[[Any], None]],
        **node_arguments: Any,
    ) -> None:
        super().__init__(
            name, automatically_declare_parameters_from_overrides=True, **node_arguments
        )
        check_strays(self, _KNOWN)
        self.scenario = Scenario().changed(given(self, vars(Scenario())))
        self.options = updated(options, given(self, vars(options)))
        declare(self, self.scenario, live)
        declare(self, self.options, live)
        self.step_clock = StepClock(self, self.scenario.controller.rate)
        self.finished = False
        self._complaints: dict[str, float] = {}
        self._peers: dict[str, Callable[[], int]] = {}

    def listen(
        self, kind: Any, topic: str, callback: Any, needed: bool = True, raw: bool = False
    ) -> Any:
        """Subscribe, so that any publisher matches. A `needed` topic counts in the roll call."""
        qos = ASSURED if self.options.lockstep else BEST_EFFORT
        subscription = self.create_subscription(kind, topic, callback, qos, raw=raw)
        name = subscription.topic_name
        if needed:
            self._peers[f"a publisher of {name}"] = lambda: self.count_publishers(name)
        return subscription

    def advertise(self, kind: Any, topic: str, qos: QoSProfile, needed: bool = True) -> Any:
        """Make a publisher. In lockstep, where DDS must lose nothing, `qos` is overruled."""
        publisher = self.create_publisher(kind, topic, ASSURED if self.options.lockstep else qos)
        if needed:
            self._peers[f"a subscriber to {publisher.topic_name}"] = (
                publisher.get_subscription_count
            )
        return publisher

    def answer_roll_call(self) -> None:
        """If there is a roll call, answer it as soon as every peer is found."""
        if self.options.roll_call:
            publisher = self.create_publisher(String, ROLL_CALL, ASSURED)
            self.when_ready(lambda: publisher.publish(String(data=self.get_fully_qualified_name())))

    def when_ready(self, action: Callable[[], None]) -> None:
        """Do `action` once, when nothing is `missing`."""

        def poll() -> None:
            if not timer.is_canceled() and not self.missing():
                timer.cancel()
                action()

        timer = self.create_timer(0.05, poll, clock=steady_clock(self))  # simulated time may pause

    def missing(self) -> list[str]:
        """The peers that have not been found yet."""
        self._peers = {peer: count for peer, count in self._peers.items() if not count()}
        return list(self._peers)

    def complain(self, text: str) -> None:
        """Log a warning, unless the same was logged a moment ago."""
        if time.monotonic() > self._complaints.get(text, 0):
            self._complaints[text] = time.monotonic() + _NAGGING
            self.get_logger().warning(text)

    def wind_down(self) -> bool:
        """Prepare to end. Returns whether that is done; until then the node wants to be spun."""
        return True

    def report(self) -> Report:
        """For the process that runs this node."""
        return Report(self.get_fully_qualified_name(), self.missing())


class CarNode(PlatoonNode[CarOptions]):
    """An adapter, whose `scenario` is that of its own car."""

    def __init__(self, name: str, **node_arguments: Any) -> None:
        super().__init__(name, CarOptions(), {}, **node_arguments)
        index = -1 if self.options.index is None else self.options.index
        self.length_ahead = self.scenario.car(index - 1).vehicle.length
        self.scenario = self.scenario.car(index)


def checked_topic(node: Node, scenario: Scenario, key: str) -> str:
    """The full name of the topic that a setting names."""
    name = values(scenario)[key]
    try:
        return node.resolve_topic_name(name)
    except RuntimeError:
        raise InputError(f"{key} must be the name of a ROS topic, not {name!r}") from None
