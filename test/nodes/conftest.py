"""Fixtures for tests with real nodes. Each test has a ROS domain of its own, on localhost."""

import os
import signal
import subprocess
import time
from contextlib import closing, suppress

import psutil
import pytest
import yaml
from helpers import executable

from cacc_ros.nodes.running.environment import PrivateNetwork


def pytest_pycollect_makemodule():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")


@pytest.fixture(autouse=True)
def network(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    with closing(PrivateNetwork()) as network:
        environment = network.environment()
        for key in os.environ.keys() - environment.keys():
            monkeypatch.delenv(key)
        for key, value in environment.items():
            monkeypatch.setenv(key, value)
        yield network


@pytest.fixture
def start():
    """Starts a command in a process group of its own, and ends what is left of it afterwards."""
    started = []

    def start(*command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(psutil.Popen(list(map(str, command)), start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            process.send_signal(signal.SIGINT)
            for survivor in psutil.wait_procs(family, timeout=10)[1]:
                survivor.kill()


@pytest.fixture
def start_node(start):
    """Starts an installed executable, with parameters such as 'engaged:=true'."""

    def start_node(name, parameters=""):
        flags = [word for parameter in parameters.split() for word in ("-p", parameter)]
        return start(executable(name), "--ros-args", *flags)

    return start_node


@pytest.fixture
def start_alone(start, tmp_path):
    """Starts a node of a graph as it would be on a car: with no runner and no roll call."""

    def start_alone(spec, *wrapper):
        file = tmp_path / f"{spec.full_name.replace('/', '_')}.yaml"
        parameters = spec.parameters | {"roll_call": False}
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        remappings = [("__ns", spec.namespace), *spec.remappings]
        flags = [word for old, new in remappings for word in ("-r", f"{old}:={new}")]
        return start(
            *wrapper, executable(spec.executable), "--ros-args", "--params-file", file, *flags
        )

    return start_alone


class Probe:
    """A node in the test's own process."""

    def __init__(self, node, executor):
        self.node, self._executor = node, executor
        executor.add_node(node)

    def record(self, kind, topic):
        from rclpy.qos import QoSProfile, ReliabilityPolicy

        messages, qos = [], QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def until(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            self._executor.spin_once(0.01)

    def idle(self, seconds):
        deadline = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > deadline)

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        # A server drops its answer if it has not found this client yet, so ask again.
        answers = []
        for _ in range(30):
            answers.append(client.call_async(kind.Request(**fields)))
            deadline = time.monotonic() + 2
            self.until(lambda end=deadline: answers[-1].done() or time.monotonic() > end)
            if done := [it for it in answers if it.done()]:
                return done[0].result()
        raise AssertionError(f"{service} does not answer")

    def meet(self, node):
        """Wait until that node spins, and has found all that this one has made so far."""
        from rcl_interfaces.srv import GetParameters

        self.call(GetParameters, f"{node}/get_parameters")

    def set_parameter(self, node, name, value):
        from rcl_interfaces.srv import SetParameters
        from rclpy.parameter import Parameter

        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[change]).results[0]


@pytest.fixture
def probe(network):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    probe = Probe(
        rclpy.create_node("probe", context=context), SingleThreadedExecutor(context=context)
    )
    yield probe
    probe.node.destroy_node()
    context.shutdown()
