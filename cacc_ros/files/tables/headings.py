"""The words of a heading."""

import re
from functools import lru_cache

from cacc_ros.files.tables.units import is_unit_word

TIME = re.compile(
    r"time|secs|seconds|stamp|clock|elapsed|^t(\b|_)|^zeit|^temps|^tiempo|^tijd|(?<![a-z/])sec$",
    re.I,
)
# What is wished or worked out, and not measured.
DERIVED = (
    "err|error|des|desired|ref|reference|cmd|command|commanded|set|setpoint|sp|target|limit|wanted|"
    "soll|diff|difference|delta|max|min|mean|avg|average|std"
)


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """In lower case. "relSpeed_2" has three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading[:200])
    return tuple(re.findall(r"^-\d+|\d+|[^\W\d_]+", spaced.lower()))


def has_word(heading: str, pattern: str) -> bool:
    """Whether `pattern` matches one whole word of it, or several in a row."""
    return bool(re.search(rf"(?<!\S)(?:{pattern})(?!\S)", " ".join(words(heading))))


def owner(heading: str, quantity: str) -> tuple[str, ...]:
    """The words that say whose it is: all but its unit and those that `quantity` matches."""
    return tuple(
        it for it in words(heading) if not (is_unit_word(it) or re.fullmatch(quantity, it))
    )
