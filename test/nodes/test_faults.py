"""Nodes in real time, each started as on a car, while parts of the platoon fail."""

import re
import signal

import pytest
from helpers import highway
from nav_msgs.msg import Odometry

from cacc_ros.msg import Status
from cacc_ros.nodes.running.graph import platoon_graph


@pytest.mark.realtime
def test_the_platoon_outlives_its_relay_a_radar_and_a_predecessor(probe, start_alone):
    scenario = highway(
        "followers=2 duration=600 leader.profile=ramp leader.initial_speed=6 leader.speed=6 "
        "cars.2.faults.radar=[[4,7]]"
    )
    graph = {spec.full_name: spec for spec in platoon_graph(scenario, realtime=True)}
    statuses = [probe.record(Status, f"/vehicle_{car}/status") for car in (1, 2)]
    odometry = probe.record(Odometry, "/vehicle_2/odom")
    nodes = {name: start_alone(spec) for name, spec in graph.items()}

    def await_modes(*modes):
        for history in statuses:
            history.clear()
        probe.until(lambda: [it[-1].mode if it else None for it in statuses] == list(modes), 30)
        return statuses[1][-1]

    def await_last_car(condition):
        probe.until(lambda: condition(odometry[-1].twist.twist.linear.x), 30)

    await_modes(Status.COOPERATIVE, Status.COOPERATIVE)
    assert await_modes(Status.COOPERATIVE, Status.STOPPING).problems == ["radar is stale"]
    await_last_car(lambda speed: speed < 0.1)
    await_modes(Status.COOPERATIVE, Status.COOPERATIVE)
    await_last_car(lambda speed: speed > 6)

    nodes["/relay"].kill()
    status = await_modes(Status.RADAR_ONLY, Status.RADAR_ONLY)
    assert status.problems == ["the link is down"]
    assert status.packet_age > 1
    start_alone(graph["/relay"])
    await_modes(Status.COOPERATIVE, Status.COOPERATIVE)

    nodes["/vehicle_1/vehicle"].kill()
    await_last_car(lambda speed: speed < 0.1)
    assert await_modes(None, Status.RADAR_ONLY).problems == ["the link is down"]
    start_alone(graph["/vehicle_1/vehicle"])
    await_modes(Status.COOPERATIVE, Status.COOPERATIVE)
    await_last_car(lambda speed: speed > 6)

    nodes["/plant"].send_signal(signal.SIGINT)
    log = nodes["/plant"].communicate(timeout=30)[1]
    assert "/vehicle_1 sends no commands, so its car brakes" in log
    assert float(re.search(r"smallest gap (\S+) m", log)[1]) > 0.5
