"""The reasons to stop a car that its supervisor cannot see for itself."""

from typing import Any

from std_msgs.msg import Bool, String

from cacc_ros.nodes.base import ASSURED, BEST_EFFORT, LATCHED, RELIABLE, PlatoonNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

DRIVE_PROBLEMS = "drive_problems"  # drive to vehicle: why it brakes, a line for each reason


class StopOrders:
    """Listens to `emergency_stop` and to the drive adapter. The node adds its `own` reasons."""

    def __init__(self, node: PlatoonNode[Any]) -> None:
        self.own: set[str] = set()
        self._emergency = self._latched = False
        self._of_drive: list[str] = []
        # No one quality of service both matches every publisher and gets the most out of each.
        # The reliable ones come first, since `ros2 topic pub` sends once it has found any.
        for qos, callback in (
            (RELIABLE, self._on_emergency_stop),
            (ASSURED, self._on_latched_stop),
            (BEST_EFFORT, self._on_emergency_stop),
        ):
            # Else ROS warns that a publisher cannot be heard, which another of them hears.
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.create_subscription(Bool, "emergency_stop", callback, qos, event_callbacks=quiet)
        node.create_subscription(String, DRIVE_PROBLEMS, self._on_drive_problems, LATCHED)

    def reasons(self) -> list[str]:
        """In the words of `status`. Empty if the car may drive."""
        return sorted({*self.own, *self._of_drive, *["emergency stop"] * self._emergency})

    def _on_emergency_stop(self, stop: Bool) -> None:
        self._emergency = stop.data

    def _on_latched_stop(self, stop: Bool) -> None:
        """An old false, from a button that is only now found, must not undo another's stop."""
        if stop.data or self._latched:
            self._emergency = self._latched = stop.data

    def _on_drive_problems(self, problems: String) -> None:
        self._of_drive = problems.data.splitlines()
