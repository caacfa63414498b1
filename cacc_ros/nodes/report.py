"""What nodes tell the process that runs them. Imports no ROS."""

from dataclasses import dataclass, field

from cacc_ros.sim.plant import Frame


@dataclass
class Report:
    """One node's state, and from the plant the frames since its last report."""

    node: str
    waiting_for: list[str]
    frames: list[Frame] = field(default_factory=list)
    finished: bool = False
    # Totals since the start.
    late_commands: int = 0
    sent: int = 0
    delivered: int = 0
