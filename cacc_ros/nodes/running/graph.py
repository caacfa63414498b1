"""The node graph, described once for `cacc run` and the launch files. Imports no ROS."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cacc_ros.settings.declaration import setting, values
from cacc_ros.settings.scenario import Scenario, straightened

MARKERS = "/markers"
POSITIONS = "/positions"
STATE_IN, STATE_OUT, LEADER_IN = "v2v/state/in", "v2v/state/out", "v2v/leader/in"
MOTION_IN, MOTION_OUT = "v2v/motion/in", "v2v/motion/out"


@dataclass(frozen=True)
class SimulationOptions:
    """Parameters of every node, on top of the scenario's keys."""

    lockstep: bool = setting(False, "Step when all nodes are done, and not by the clock")
    roll_call: bool = setting(False, "The plant waits until every node has found its peers")


@dataclass(frozen=True)
class WorldOptions(SimulationOptions):
    """Further parameters of what simulates the cars."""

    recorded: bool = setting(False, "The roll call waits for the recorder of `cacc run`, too")


@dataclass(frozen=True)
class GazeboOptions(WorldOptions):
    """Further parameters of the bridge to Gazebo."""

    paced: bool = setting(False, "Run no faster than the wall clock")
    classic: bool = setting(False, "Use Gazebo Classic, even if a later one is found")
    gui: bool = setting(False, "Open Gazebo's window")
    video: Path | None = setting(None, "Where to record a camera that follows the leader")
    ros_gz: bool = setting(False, "Use a Gazebo that runs already, through ros_gz_bridge")


@dataclass(frozen=True)
class RecorderOptions(SimulationOptions):
    """Further parameters of the recorder."""

    bag: Path | None = setting(None, "The bag's folder")


@dataclass(frozen=True)
class CarOptions(SimulationOptions):
    """Further parameters of the nodes on a car."""

    index: int | None = setting(
        None, "Place in the platoon; 0 is the leader. Unset: any follower", within=(0, 10_000)
    )


@dataclass(frozen=True)
class VehicleOptions(CarOptions):
    """Further parameters of `vehicle`."""

    predecessor: int | None = setting(
        None,
        "The `index` whose beacons are taken; -1 is any. Unset: the one before its own",
        within=(-1, 10_000),
    )
    engaged: bool = setting(False, "The node drives only while this is true")


@dataclass(frozen=True)
class NodeSpec:
    """One node. Its name is that of its executable."""

    executable: str
    namespace: str
    parameters: dict[str, Any]
    remappings: list[tuple[str, str]] = field(default_factory=list)

    @property
    def full_name(self) -> str:
        """As `ros2 node list` shows it."""
        return f"{self.namespace.rstrip('/')}/{self.executable}"


def namespace(index: int) -> str:
    """Where a car's node and topics live."""
    return f"/vehicle_{index}"


def platoon_graph(scenario: Scenario, realtime: bool = False) -> list[NodeSpec]:
    """A whole simulated platoon. On a straight road, a radar stands for any way of sensing."""
    scenario = scenario if scenario.track.is_set else straightened(scenario)
    common = _parameters(scenario) | {"lockstep": not realtime, "roll_call": True}
    return [
        NodeSpec("plant", "/", common),
        NodeSpec("relay", "/", common),
        *(
            NodeSpec("vehicle", namespace(index), common | {"index": index, "engaged": True})
            for index in range(scenario.followers + 1)
        ),
    ]


def gazebo_graph(scenario: Scenario, options: GazeboOptions) -> list[NodeSpec]:
    """A platoon in Gazebo, in lockstep through its adapters, for a scenario that is `adapted`."""
    own = {key: value for key, value in values(options).items() if value is not None}
    nodes = [
        NodeSpec("gazebo", "/", _parameters(scenario) | own),
        NodeSpec("relay", "/", _parameters(scenario)),
    ]
    for index in range(scenario.followers + 1):
        nodes += car_nodes(scenario, index, engaged=True, relayed=True)
    for node in nodes:
        node.parameters.update(lockstep=True, roll_call=True)
    return nodes


def with_recorder(graph: list[NodeSpec], bag: Path) -> list[NodeSpec]:
    """A recorder follows the first node, which is the world, and joins its roll call."""
    world, *others = graph
    parameters = world.parameters | {"recorded": True}
    recorder = NodeSpec("recorder", "/", parameters | {"bag": str(bag.absolute())})
    return [replace(world, parameters=parameters), recorder, *others]


def car_nodes(scenario: Scenario, index: int, engaged: bool, relayed: bool) -> list[NodeSpec]:
    """One car, and its adapters. Unless `relayed`, it listens to its predecessor directly."""
    radio = [("v2v/in", "v2v/out")] + [(MOTION_IN, MOTION_OUT)] * scenario.on_trail
    radio += [(STATE_IN, STATE_OUT)] * scenario.tells_states
    direct = [(own, f"{namespace(index - 1)}/{it}") for own, it in radio if index and not relayed]
    if index > 1 and scenario.tells_states and not relayed:
        direct.append((LEADER_IN, f"{namespace(0)}/{STATE_OUT}"))
    parameters = _parameters(scenario) | {"index": index}
    adapters = {"sensing": scenario.sensing.source, "drive": scenario.drive.output}
    if index == 0 and scenario.leader.manual and not relayed:
        del adapters["drive"]
    return [
        NodeSpec("vehicle", namespace(index), parameters | {"engaged": engaged}, direct),
        *(
            NodeSpec(adapter, namespace(index), dict(parameters))
            for adapter, kind in adapters.items()
            if kind != "none"
        ),
    ]


def _parameters(scenario: Scenario) -> dict[str, Any]:
    laws = {key: str(it) for key, it in scenario.own_laws.items()}  # ROS takes only plain text
    return {key: value for key, value in scenario.flat().items() if value is not None} | laws
