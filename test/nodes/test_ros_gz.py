"""The node behind ros_gz_bridge, on that bridge's topics. The bridge itself is on no registry."""

import json

import pytest
from helpers import CACC, sets
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64


class Body:
    """A mass of 3.64 kg on four wheels of 0.05 m, which holds its last torque."""

    def __init__(self, node, car):
        self.odometry, self.torque = Odometry(), 0.0
        self.odometry.pose.pose.position.x = -0.275 - 1.05 * car
        self._out = node.create_publisher(Odometry, f"/vehicle_{car}/gz/odom", 10)
        node.create_subscription(Float64, f"/vehicle_{car}/gz/wheel_torque", self._hold, 10)

    def _hold(self, torque):
        self.torque = torque.data

    def move(self):
        self.odometry.twist.twist.linear.x += 0.02 * 4 * self.torque / (0.05 * 3.64)
        self.odometry.pose.pose.position.x += 0.02 * self.odometry.twist.twist.linear.x
        self._out.publish(self.odometry)


@pytest.mark.realtime
def test_it_waits_for_the_bridge_drives_and_ends_with_a_result(probe, network, start):
    network.close()  # so that the run takes this domain
    changes = "followers=1 duration=5 leader.start=0 leader.profile=ramp leader.speed=1"
    flags = "--plant=gazebo", "--ros-gz", "--json", "--set=sensing.source=poses"
    run = start(*CACC, "run", "f1tenth", *flags, *sets(changes))
    clock = probe.record(Clock, "/clock")
    probe.until(lambda: probe.node.count_subscribers("/vehicle_1/gz/odom"))
    probe.idle(1)
    assert not clock

    bodies = [Body(probe.node, car) for car in range(2)]
    probe.node.create_timer(0.02, lambda: [it.move() for it in bodies])
    probe.until(lambda: run.poll() is not None)
    result = json.loads(run.stdout.read())
    assert (result["complete"], result["simulator"]) == (True, "gz-sim through ros_gz_bridge")
    assert result["max_spacing_error"] < 0.1
    assert [it.odometry.twist.twist.linear.x for it in bodies] == pytest.approx([1, 1], abs=0.1)
    assert 200 < len(clock) <= 251
