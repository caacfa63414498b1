"""When a run is no fair test of string stability."""

from collections.abc import Sequence

import numpy as np

from cacc_ros.analysis.tally import Tally

_FAINT = 0.05  # m/s²
_SLOW = 0.05  # rad/s
# Shares of a car's energy.
_UNFINISHED, _QUIET, _NOISY = 0.05, 0.01, 0.25
_RINGING = 5.0  # s for which what goes on at the end is taken to last


def caveats(tallies: Sequence[Tally], complete: bool) -> list[str]:
    """Sentences that say what is wrong with the test, and how to mend it."""
    peak = float(np.median(np.hstack([it.peak_command[0] for it in tallies])))
    if peak < _FAINT:
        return [
            f"The leader is too mild to judge by: it stays below {_FAINT:g} m/s². "
            "Give it a manoeuvre, and time to drive it."
        ]
    return _too_slow(tallies) + (_how_it_ends(tallies) if complete else [])


def _too_slow(tallies: Sequence[Tally]) -> list[str]:
    jerk = sum(it.leader_jerk_energy.sum() for it in tallies)
    acceleration = sum(it.acceleration_energy[0].sum() for it in tallies)
    if jerk >= _SLOW**2 * acceleration:
        return []
    return [
        "The leader is too mild to judge by: it changes so slowly that any follower passes that "
        "on with a ratio near 1. Use a shorter period, or a pulse."
    ]


def _how_it_ends(tallies: Sequence[Tally]) -> list[str]:
    windows, duration = tallies[0].windows, tallies[0].steps * tallies[0].dt
    energy = np.hstack([it.energy for it in tallies])
    share = {}  # of each car's energy that lies in a window
    for name in windows:
        within = energy - np.hstack([it.energy_before[name] for it in tallies])
        share[name] = np.median(within / np.maximum(energy, 1e-12), axis=1)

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
