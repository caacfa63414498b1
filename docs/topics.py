"""Writes topics.md from the nodes themselves and from msg/: python docs/topics.py"""

import os
import re
from contextlib import closing
from pathlib import Path
from typing import Any

import rclpy
from rclpy.parameter import Parameter

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.nodes.running.environment import PrivateNetwork
from cacc_ros.nodes.running.graph import NodeSpec, car_nodes, platoon_graph
from cacc_ros.nodes.running.spinning import NODES

INTRODUCTION = """# Topics and messages

<!-- Made by topics.py. -->

What each node has in real time, with the adapters of `turtlebot`. Settings name the topics under
`car/`, and the types that the adapters take from and give to a car. [ros.md](ros.md) says how the
topics are used.
"""
ON_A_TRAIL = """## On a trail

With `sensing.source: trail`, as in `turtlebot_track`, the nodes have these as well. `radar` then
comes from `vehicle`, and only the leader has a pose."""
WITH_A_LEADER = """## With a law that hears the leader, or `link.model`

Cars send their states if any has `path`, `consensus`, `flatbed` or a law of your own. With a
`link.model`, the plant tells the relay the step and then each car's position."""


def page() -> str:
    scenario = load_scenario("turtlebot", ["followers=1", "sensing.imu_axis=x"])
    specs = [
        *car_nodes(scenario, 1, engaged=True, relayed=True),
        *platoon_graph(scenario, realtime=True)[:2],
    ]
    on_trail = load_scenario("turtlebot_track", ["followers=1"])
    further = [
        *(it for car in (0, 1) for it in car_nodes(on_trail, car, engaged=True, relayed=True)),
        *platoon_graph(on_trail, realtime=True)[:2],
    ]
    hearing = load_scenario(
        "turtlebot", ["followers=2", "controller.type=path", "link.model=802.11p"]
    )
    hearers = [
        *car_nodes(hearing, 2, engaged=True, relayed=True),
        *platoon_graph(hearing, realtime=True)[:2],
    ]
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    usual = {spec.executable: _rows(spec, context) for spec in specs}
    nodes = [_table(f"## `{name}`", rows) for name, rows in usual.items()]
    for title, others in (ON_A_TRAIL, further), (WITH_A_LEADER, hearers):
        more = [
            f"| `{spec.executable}` {row}"
            for spec in others
            for row in _rows(spec, context)
            if row not in usual[spec.executable]
        ]
        nodes.append(_table(title, sorted(set(more)), "Node"))
    context.shutdown()
    messages = map(_message_table, sorted(Path(__file__).parents[1].glob("msg/*.msg")))
    return "\n".join([INTRODUCTION, *nodes, *messages])


def _rows(spec: NodeSpec, context: rclpy.Context) -> list[str]:
    parameters = spec.parameters | {"roll_call": False}
    overrides = [Parameter(key, value=it) for key, it in parameters.items()]
    node = NODES[spec.executable](
        namespace=spec.namespace, parameter_overrides=overrides, context=context
    )
    rows = [
        (it.topic_name, way, _type(it.msg_type), _quality(it.qos_profile))
        for way, ends in (("in", node.subscriptions), ("out", node.publishers))
        for it in ends
        if it.topic_name != "/parameter_events"
    ]
    rows += [
        (it.service_name, "service", _type(it.srv_type), "")
        for it in node.services
        if not it.service_name.startswith(node.get_fully_qualified_name() + "/")
    ]
    node.destroy_node()
    lines = (f"| `{name}` | {way} | `{kind}` | {quality} |" for name, way, kind, quality in rows)
    return list(dict.fromkeys(re.sub(r"/vehicle_\d+", "/vehicle_<i>", it) for it in lines))


def _table(title: str, rows: list[str], *first: str) -> str:
    columns = [*first, "Name", "Way", "Type", "Quality of service"]
    header = f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|"
    return "\n".join([title, "", header, *rows, ""])


def _type(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/{kind.__name__}"


def _quality(qos: Any) -> str:
    latched = ", latched" * (qos.durability.name == "TRANSIENT_LOCAL")
    return qos.reliability.name.lower().replace("_", "-") + latched


def _message_table(path: Path) -> str:
    about, *blocks = path.read_text("utf-8").strip().split("\n\n")
    rows = []
    for lines in (block.splitlines() for block in blocks):
        fields = ", ".join(f"`{it}`" for it in lines if not it.startswith("#"))
        rows.append(f"| {fields} | {_comment(lines)} |")
    title = f"## `cacc_ros/{path.stem}`\n\n{_comment(about.splitlines())}\n"
    header = f"{title}\n| Fields | Meaning |\n|---|---|"
    return "\n".join([header, *rows, ""])


def _comment(lines: list[str]) -> str:
    return " ".join(it.removeprefix("# ") for it in lines if it.startswith("#"))


if __name__ == "__main__":
    with closing(PrivateNetwork()) as network:
        environment = network.environment()
        os.environ.clear()
        os.environ.update(environment)
        Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
