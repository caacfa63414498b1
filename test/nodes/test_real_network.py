"""Three cars in network namespaces of their own, on UDP that nftables really drops."""

import json
import os
import re
import shutil
import subprocess
import sys
import time

import pytest
from helpers import executable, highway

from cacc_ros.msg import Status
from cacc_ros.nodes.running.graph import car_nodes, platoon_graph

CARS = range(3)
ADDRESSES = ", ".join(f"10.77.0.{car + 1}" for car in CARS)
WATCH = """
import json, rclpy, signal
from cacc_ros.msg import Status
signal.alarm(150)  # or the test would wait for ever for a status that does not come
rclpy.init()
node = rclpy.create_node("watch")
show = lambda it: print(json.dumps([it.mode, it.loss, it.packet_age]), flush=True)
node.create_subscription(Status, "/vehicle_2/status", show, 10)
rclpy.spin(node)
"""


def run(command, **options):
    words = command.split()
    return subprocess.run(words, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture
def hosts():
    """Command prefixes for each car's namespace, and last for the plant's, which has the switch."""
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("iproute2 and nftables are not installed")
    names = [f"cacc{os.getpid()}_{it}" for it in (*CARS, "world")]
    *cars, world = inside = [f"ip netns exec {name}" for name in names]
    try:
        try:
            for name in names:
                run(f"ip netns add {name}")
            run(f"{world} ip link add eth0 type bridge")
            run(f"{world} nft add table ip probe")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"no privilege for network namespaces or nftables: {error.stderr}")
        for car in CARS:
            run(f"{world} ip link add port{car} type veth peer name eth0 netns {names[car]}")
            run(f"{world} ip link set port{car} master eth0 up")
            run(
                f"{cars[car]} nft -f -",
                input="table ip air { chain in { type filter hook input priority 0; }; }",
            )
        for number, host in enumerate(inside, 1):
            run(f"{host} ip address add 10.77.0.{number}/24 dev eth0")
            for device in ("lo", "eth0"):
                run(f"{host} ip link set {device} up")
        # DDS ignores, for good, a device that has no carrier yet when it starts.
        deadline = time.monotonic() + 30
        while not all("state UP" in run(f"{host} ip link show eth0") for host in inside):
            assert time.monotonic() < deadline, "the links did not come up"
            time.sleep(0.05)
        yield inside
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def drop(hosts, percent, cars=CARS):
    """From now on, of what one car sends another. Returns what the last car saw and lost so far."""
    counted = re.findall(r"packets (\d+)", run(f"{hosts[2]} nft list chain ip air in"))
    rule = f"add rule ip air in iifname eth0 ip saddr {{ {ADDRESSES} }} ip protocol udp"
    chance = f"numgen random mod 101 < {percent}" if percent < 100 else ""
    for car in cars:
        rules = f"flush chain ip air in\n{rule} counter\n{rule} {chance} counter drop\n"
        run(f"{hosts[car]} nft -f -", input=rules)
    return [int(it) for it in counted]


@pytest.mark.realtime
def test_gaps_hold_through_loss_and_an_outage(hosts, start, start_alone, monkeypatch):
    # These namespaces lead nowhere. Shared memory would bypass the filter.
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    scenario = highway("followers=2 duration=30 link.rate=50 leader.profile=sine leader.cycles=3")
    watch = start(*hosts[-1].split(), sys.executable, "-c", WATCH)
    for car in CARS:
        start_alone(car_nodes(scenario, car, engaged=True, relayed=False)[0], *hosts[car].split())
    plant = start_alone(platoon_graph(scenario, realtime=True)[0], *hosts[-1].split())
    statuses = []

    def listen(seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            statuses.append(json.loads(watch.stdout.readline()))
        return statuses[-1]

    for _ in range(120):
        if listen(0.1)[0] == Status.COOPERATIVE:
            break
    drop(hosts, 30)
    mode, loss, _ = listen(9)
    seen, lost = drop(hosts, 100)
    assert seen > 400
    assert lost / seen == pytest.approx(0.3, abs=0.08)
    assert (mode, loss) == (Status.COOPERATIVE, pytest.approx(0.3, abs=0.12))

    mode, _, age = listen(5)
    seen, lost = drop(hosts, 30)
    assert lost == seen > 200
    assert (mode, age > 4) == (Status.RADAR_ONLY, True)
    assert listen(5)[0] == Status.COOPERATIVE

    log = plant.communicate(timeout=60)[1]
    gap, error = map(float, re.search(r"finished: smallest gap (\S+) m.* (\S+) m", log).groups())
    assert gap > 11  # it starts at 12.2 m
    assert error < 1


PRESS = """
import rclpy, sys, time
from std_msgs.msg import Bool
from cacc_ros.msg import Status
rclpy.init()
node, problems = rclpy.create_node("button"), []
button = node.create_publisher(Bool, "emergency_stop", 10)
node.create_subscription(Status, "status", lambda it: problems.append(it.problems), 10)
def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        rclpy.spin_once(node, timeout_sec=0.05)
until(lambda: len(problems) > 4 and button.get_subscription_count())
print("ready", flush=True)
sys.stdin.readline()
for stop in [True, False] * 10:
    button.publish(Bool(data=stop))
    until(lambda: ("emergency stop" in problems[-1]) == stop)
"""


@pytest.mark.realtime
def test_each_emergency_stop_from_a_default_publisher_arrives(hosts, start, monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    start(*hosts[2].split(), executable("vehicle"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*hosts[0].split(), sys.executable, "-c", PRESS], **pipes) as button:
        assert button.stdout.readline() == "ready\n"
        drop(hosts, 20, cars=[2])
        button.communicate("go\n")
    assert button.returncode == 0
    assert drop(hosts, 0)[1] > 0
