"""What a column's heading says: its meaning and its unit."""

import re
from collections.abc import Mapping

TIME = re.compile(r"time|secs|seconds|stamp|clock|^t(\b|_)|^zeit", re.I)

TIME_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1, "min": 60 * 10**9, "h": 3600 * 10**9}
SPEED_UNITS = {
    "m/s": 1.0,
    "km/h": 1 / 3.6,
    "mph": 0.44704,
    "cm/s": 0.01,
    "mm/s": 0.001,
    "ft/s": 0.3048,
    "knots": 1852 / 3600,
}
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}

_PER, _SECOND, _HOUR = r"(?: ?/ ?|[ _-]per[ _-]|[ _p.*·])", r"s(?:ec(?:ond)?)?", r"h(?:r|our)?"
_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis[a-z]*",
    "us": r"[uμ]s|usecs?|micros[a-z]*",
    "ns": r"ns|nsecs?|nanos[a-z]*",
    "min": r"min(?:ute)?s?",
    "h": r"h|hrs?|hours?",
    "m/s": rf"m{_PER}{_SECOND}|ms\^?-1",
    "km/h": rf"km{_PER}?{_HOUR}|kph",
    "mph": rf"mph|mi(?:les?)?{_PER}?{_HOUR}",
    "cm/s": rf"cm{_PER}{_SECOND}",
    "mm/s": rf"mm{_PER}{_SECOND}",
    "ft/s": rf"f(?:ee)?t{_PER}{_SECOND}|fps",
    "knots": r"knots?|kn|kts?",
    **{unit: unit for unit in LENGTH_UNITS},
}
# A power after it makes it another unit, as in m/s2.
_PATTERNS = {
    unit: re.compile(rf"(?<![a-z/:])(?:{spelling})(?![a-z/:^]|2\b)", re.I)
    for unit, spelling in _SPELLINGS.items()
}
# These cannot be part of a word, so they count even in "speedkmh" and "TIMEMS".
_SUFFIXES = re.compile(r"(?<=[a-z])(?=(?:km/?h|kph|mph|mps)\b)|(?<=time)(?=ms\b)", re.I)


def unit_in(heading: str, units: Mapping[str, float]) -> str | None:
    """Which of `units` the heading names, in any spelling."""
    words = _SUFFIXES.sub(" ", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading))
    named = [unit for unit in units if _PATTERNS[unit].search(words)]
    return max(named, key=lambda unit: (unit != "s", len(unit)), default=None)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    known = any(it.fullmatch(cell) for it in _PATTERNS.values())
    return known or bool(re.fullmatch(r"[(\[].*[)\]]|\w+/[\w^]+|[-%1]|deg|rad|", cell))
