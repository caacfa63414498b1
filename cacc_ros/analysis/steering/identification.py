"""All of `steering` that a test drive tells."""

from typing import NamedTuple

from cacc_ros.adapters.fitting import Estimate
from cacc_ros.adapters.travel import Travel
from cacc_ros.analysis.steering.response import Response, fit_response
from cacc_ros.analysis.steering.slip import Slip, fit_slip
from cacc_ros.errors import Remark
from cacc_ros.files.logs.steering_log import SteeringLog
from cacc_ros.settings.scenario import Scenario

_CRAWLING = 0.7  # m/s; a car that is never faster does not slip to speak of


class SteeringFit(NamedTuple):
    """`slip` is None if it was not fitted."""

    response: Response
    slip: Slip | None
    remarks: list[Remark]

    @property
    def estimates(self) -> dict[str, Estimate]:
        """By their names in `Steering`."""
        return self.response.estimates | ({"slip": self.slip.estimate} if self.slip else {})


def identify_steering(log: SteeringLog, scenario: Scenario, keep_slip: bool = False) -> SteeringFit:
    """Raises `InputError`, with what to do, if the log does not tell."""
    travel, steering = Travel.of(log.speeds, log.yaw_rates), scenario.steering
    response = fit_response(log, travel, steering)
    if keep_slip:
        reason = "--keep-slip says so"
    elif max(scenario.drive.max_speed, travel.speeds.max()) < _CRAWLING:
        reason = "up to drive.max_speed it is of no account"
    elif not (log.poses or log.scans):
        reason = "that needs poses or scans, and the log has neither"
    else:
        slip = fit_slip(log, travel, scenario)
        return SteeringFit(response, slip, response.remarks + slip.remarks)
    kept = Remark(f"The slip was not fitted, and stays {steering.slip:g}: {reason}")
    return SteeringFit(response, None, [*response.remarks, kept])
