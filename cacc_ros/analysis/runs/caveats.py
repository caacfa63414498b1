"""When a run is no fair test of string stability."""

import numpy as np

from cacc_ros.analysis.runs.totals import Totals

FAINT = 0.05  # m/s²
TOO_SHORT = "The run is too short to judge by"
_SLOW = 0.05  # rad/s
# Shares of a car's energy.
_UNFINISHED, _QUIET, _NOISY = 0.05, 0.01, 0.25
LAST, RINGING = 2.0, 5.0  # s: what goes on in the first at the end is taken to last for the second
_UNSETTLED = 0.25  # m/s², which is more than sensors' noise makes of an acceleration


def caveats(totals: Totals, complete: bool) -> list[str]:
    """Sentences that say what is wrong with the test, and how to mend it."""
    if is_faint(totals):
        return [
            f"The leader is too mild to judge by: it stays below {FAINT:g} m/s². "
            "Give it a manoeuvre, and time to drive it."
        ]
    return _too_slow(totals) + (_how_it_ends(totals) if complete else [])


def is_faint(totals: Totals) -> bool:
    """Whether the leader hardly commands anything."""
    return bool(np.median(totals.peak_command[0]) < FAINT)


def is_too_slow(totals: Totals) -> bool:
    """Whether the leader's acceleration changes so slowly that any follower keeps up."""
    return bool(totals.jerk_energy[0].sum() < _SLOW**2 * totals.acceleration_energy[0].sum())


def _too_slow(totals: Totals) -> list[str]:
    if not is_too_slow(totals):
        return []
    return [
        "The leader is too mild to judge by: it changes so slowly that any follower passes that "
        "on with a ratio near 1. Use a shorter period, or a pulse."
    ]


def _how_it_ends(totals: Totals) -> list[str]:
    windows, duration = totals.windows, totals.steps * totals.dt
    energy = totals.acceleration_energy
    shares = np.median((energy - totals.energy_before) / np.maximum(energy, 1e-12), axis=2)
    share = dict(zip(windows, shares, strict=True))  # of each car's energy that lies in a window

    if share["reach"][0] > _UNFINISHED:
        return [
            f"{TOO_SHORT}: {share['reach'][0]:.0%} of the leader's effort "
            f"lies in the last {min(windows['reach'], duration):.0f} s, too late to pass down the "
            "string. Let it go on for longer."
        ]
    car = 1 + int(share["last"][1:].argmax())
    per_second = share["last"][car] / windows["last"]
    # Noise is no stronger at the end than over the whole run; a late answer to the leader is.
    late = share["settling"][car] > 1.3 * windows["settling"] / duration
    unsettled = per_second * np.median(energy[car]) * totals.dt > _UNSETTLED**2
    if late or unsettled or share["settling"][0] > _QUIET:
        if per_second * RINGING > _UNFINISHED or (unsettled and per_second * duration > _NOISY):
            return [
                f"{TOO_SHORT}: follower {car} has not settled at its end. Let it go on for longer."
            ]
    elif per_second * duration > _NOISY:
        return [
            f"Follower {car} is still busy long after the leader, so its L2 ratio is mostly of "
            "noise or of its own motion. A stronger manoeuvre would stand out from that."
        ]
    return []
