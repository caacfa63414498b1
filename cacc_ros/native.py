"""The types that make the core fast when mypyc has compiled it, and plain ones when not.

setup.py lists the modules of the core. Uncompiled, they need neither mypy nor librt.
"""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import TYPE_CHECKING, Any

__all__ = ["COMPILED", "floats", "i64", "mypyc_attr", "vec"]

COMPILED = (Path(__file__).parent / f"sim/platoon{EXTENSION_SUFFIXES[0]}").exists()

if TYPE_CHECKING:
    from librt.vecs import vec
    from mypy_extensions import i64, mypyc_attr
else:
    vec, i64 = list, int
    if COMPILED:
        from librt.vecs import vec

    def mypyc_attr(**options):
        return lambda kind: kind


def floats(array: Any) -> "vec[float]":
    """A flat array of doubles, copied for the core. NumPy's scalars would slow it uncompiled."""
    return vec[float](array if COMPILED else array.tolist())
