"""The law of Ploeg et al.: h u' = -u + kp e + kd e' + the predecessor's command."""

from cacc_ros.control.law import Law, Situation


class Ploeg(Law):
    """Feeds forward the last command received from the predecessor."""

    before: float = 0.0

    def command(self, now: Situation) -> float:
        feedback = self.params["kp"] * now.error + self.params["kd"] * now.error_rate
        before, self.before = self.before, feedback + self.feedforward(now)
        # Tustin's rule keeps the continuous design's smallest headway; a zero-order hold does not.
        share = now.dt / (2 * now.headway + now.dt)
        return (1 - 2 * share) * now.last_command + share * (self.before + before)

    def feedforward(self, now: Situation) -> float:
        """In m/s²."""
        return now.predecessor_command
