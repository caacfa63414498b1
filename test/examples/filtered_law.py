from cacc_ros.arrays import Array
from cacc_ros.control.law import FilteredLaw
from cacc_ros.control.spacing import Spacing


class Proportional(FilteredLaw):
    """Feedback on the spacing error and its rate, and a part of the predecessor's command."""

    def steer(self, spacing: Spacing, nu: Array) -> Array:
        error, error_rate, _ = self.estimator.error_state(spacing)
        return 0.5 * error + 1.5 * error_rate + 0.5 * nu
