"""What nodes tell the process that runs them. Imports no ROS."""

from dataclasses import dataclass

from cacc_ros.arrays import Array
from cacc_ros.errors import LawError, RunError
from cacc_ros.sim.trajectories import Trajectories


@dataclass
class Report:
    """One node's state, and from the plant the steps since its last report."""

    node: str
    waiting_for: list[str]
    stretch: Trajectories | None = None
    finished: bool = False
    paused: bool = False  # by the user, so that it does not count as a hang
    failure: LawError | RunError | None = None  # which ends a simulation
    # Totals since the start.
    late_commands: int = 0
    beacons: Array | None = None  # as `counted`
