"""When a run is no fair test of string stability."""

import numpy as np

from cacc_ros.analysis.runs.totals import Totals

_FAINT = 0.05  # m/s²
_SLOW = 0.05  # rad/s
# Shares of a car's energy.
_UNFINISHED, _QUIET, _NOISY = 0.05, 0.01, 0.25
_RINGING = 5.0  # s for which what goes on at the end is taken to last


def caveats(totals: Totals, complete: bool) -> list[str]:
    """Sentences that say what is wrong with the test, and how to mend it."""
    peak = float(np.median(totals.peak_command[0]))
    if peak < _FAINT:
        return [
            f"The leader is too mild to judge by: it stays below {_FAINT:g} m/s². "
            "Give it a manoeuvre, and time to drive it."
        ]
    return _too_slow(totals) + (_how_it_ends(totals) if complete else [])


def _too_slow(totals: Totals) -> list[str]:
    if totals.jerk_energy[0].sum() >= _SLOW**2 * totals.acceleration_energy[0].sum():
        return []
    return [
        "The leader is too mild to judge by: it changes so slowly that any follower passes that "
        "on with a ratio near 1. Use a shorter period, or a pulse."
    ]


def _how_it_ends(totals: Totals) -> list[str]:
    windows, duration = totals.windows, totals.steps * totals.dt
    within = totals.energy - totals.energy_before
    shares = np.median(within / np.maximum(totals.energy, 1e-12), axis=2)
    share = dict(zip(windows, shares, strict=True))  # of each car's energy that lies in a window

    if share["reach"][0] > _UNFINISHED:
        return [
            f"The run is too short to judge by: {share['reach'][0]:.0%} of the leader's effort "
            f"lies in the last {min(windows['reach'], duration):.0f} s, too late to pass down the "
            "string. Let it go on for longer."
        ]
    car = 1 + int(share["last"][1:].argmax())
    per_second = share["last"][car] / windows["last"]
    # Noise is no stronger at the end than over the whole run; a late answer to the leader is.
    late = share["settling"][car] > 1.3 * windows["settling"] / duration
    if late or share["settling"][0] > _QUIET:
        if per_second * _RINGING > _UNFINISHED:
            return [
                f"The run is too short to judge by: follower {car} has not settled at its end. "
                "Let it go on for longer."
            ]
    elif per_second * duration > _NOISY:
        return [
            f"The leader is too mild to judge by: follower {car} is still busy long after it, so "
            "that car's ratio is mostly of noise or of its own motion. Use a stronger manoeuvre."
        ]
    return []
