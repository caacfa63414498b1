"""The even beat at which packets were sent, and each one's place in it."""

import numpy as np

from cacc_ros.arrays import Array

_MOST_STEPS = 40  # in a usual interval, which 98% of loss makes
_FASTEST = 0.02  # s; packets that follow each other more closely may have been held up together
_SAMPLES = 1000


def common_step(intervals: Array) -> float | None:
    """The longest time of which they are multiples, give or take jitter. None if there is none."""
    every = intervals[intervals > 0]
    usual = float(np.median(every))
    if bunched := _of_bunches(intervals, usual):
        return bunched
    some = every[:: 1 + len(every) // _SAMPLES]
    if fits(some, usual):
        return _refined(every, usual)

    short = some[some <= 3 * usual]
    rates = np.arange(0.8, _MOST_STEPS, 0.03) / usual
    scores = np.cos(np.outer(2 * np.pi * rates, short)).mean(axis=1)
    clear = scores > min(max(3 / len(short) ** 0.5, 0.3), 0.95)
    one_hump = np.mean(abs(every / usual - 1) <= 0.5) >= 0.6
    if clear.any():
        peak = slice(
            first := int(clear.argmax()), first + int(np.append(clear, False)[first:].argmin())
        )
        step = 1 / float(rates[peak][scores[peak].argmax()])
        if not one_hump or step > usual / 4:  # or else it is the clock's resolution
            return _refined(short, step)
    return usual if one_hump else None


def fits(intervals: Array, step: float) -> bool:
    """Whether they gather round its multiples."""
    apart = intervals[intervals > step / 4]
    return len(apart) > len(intervals) / 2 and np.cos(2 * np.pi * apart / step).mean() > 0.4


def places_by_time(times: Array, step: float) -> Array:
    """A long wait is no loss as far as the packets after it come early: they were only late."""
    intervals = np.diff(times)
    starts = np.flatnonzero((intervals >= 0.95 * step) | (np.arange(len(intervals)) == 0))
    beats = np.rint(np.add.reduceat(intervals, starts) / step)
    moves = np.ones(len(intervals))
    moves[starts] += np.maximum(beats - np.diff(starts, append=len(intervals)), 0)
    return np.append(0, moves.cumsum())


def places_by_number(numbers: Array, times: Array | None) -> Array | None:
    """Numbers may wrap or start anew, and come out of order. None if they do not follow time."""
    moves = np.diff(numbers)
    if not (onward := moves > 0).any():
        return None
    size = 2 ** np.ceil(np.log2(numbers.max() + 1))
    size = next((it for it in (100, 1000, 10_000) if 0.95 * it < numbers.max() < it), size)
    moves = np.where(moves < -min(size / 4, 20), moves + size, moves)
    if times is not None:
        intervals = np.diff(times)
        pace = intervals[onward] / moves[onward]
        if not (step := float(np.median(pace[pace > 0])) if (pace > 0).any() else 0):
            return None
        step = max(step, float(np.ptp(times) / abs(moves).sum()) / 2)
        # An outage may hide whole turns of the counter, and a restart makes it leap.
        moves += size * np.maximum(np.rint((intervals / step - moves) / size), 0) * (size >= 64)
        leaps = (np.diff(numbers) < 0) & (moves > 2 * intervals / step + 20)
        moves[leaps] = np.maximum(np.rint(intervals[leaps] / step), 1)
        if leaps.mean() > 0.1:
            return None
    places = np.append(0, moves.cumsum())
    stride = np.gcd.reduce(abs(moves).astype(np.int64)) if len(moves) >= 20 else 1
    return np.asarray((places - places.min()) / stride)


def _refined(intervals: Array, step: float) -> float:
    beats = np.rint(intervals / step)
    near = (beats > 0) & (beats <= 3 * _MOST_STEPS) & (abs(intervals / step - beats) < 0.3)
    return float(np.median(intervals[near] / beats[near])) if near.any() else step


def _of_bunches(intervals: Array, usual: float) -> float | None:
    """If most packets come in bunches, each as large as the wait before it is long."""
    waits = np.flatnonzero(intervals > 3 * min(usual, _FASTEST))
    if np.median(intervals) >= _FASTEST or len(waits) < 3:
        return None
    paces = np.add.reduceat(intervals, waits) / np.diff(waits, append=len(intervals))
    pace = float(np.median(paces))
    even = np.percentile(abs(paces / pace - 1), 60) < 0.1
    return pace if even and pace > 3 * np.median(intervals) else None
