"""Loop period and memory of a vehicle node over a long run in real time.

python benchmarks/soak.py [minutes]
"""

import sys
from array import array

import numpy as np
import psutil
import rclpy
from live import follower_process, join_a_private_network, real_time_run

from cacc_ros.msg import Throttle
from cacc_ros.nodes.base import BEST_EFFORT

WARM_UP = 1000  # steps


def main(minutes: str = "10") -> None:
    join_a_private_network()
    rclpy.init(args=[])
    node, sent, memory = rclpy.create_node("soak"), array("q"), []

    def note(_: bytes, info: dict[str, int]) -> None:
        sent.append(info["source_timestamp"])  # DDS stamps it in the sender, as it publishes

    node.create_subscription(Throttle, "/vehicle_1/throttle", note, BEST_EFFORT, raw=True)
    changes = ["followers=2", "leader.cycles=1000", f"duration={60 * float(minutes) + 15}"]
    with real_time_run("highway", changes) as run:
        while run.poll() is None:
            rclpy.spin_once(node, timeout_sec=0.1)
            if len(sent) >= WARM_UP + 6000 * len(memory):
                memory.append(follower_process(psutil.Process(run.pid)).memory_info().rss / 1e6)

    periods = np.diff(sent[WARM_UP:]) / 1e6
    median, high, worst = np.percentile(periods, [50, 99.9, 100])
    print(
        f"{len(periods)} periods: median {median:.2f} ms, 99.9% {high:.1f} ms, worst {worst:.1f} ms"
    )
    print("MB, minute by minute:", *(f"{it:.1f}" for it in memory))


if __name__ == "__main__":
    main(*sys.argv[1:])
