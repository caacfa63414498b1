"""Which release this is, and whether its core is compiled."""

import re
from pathlib import Path

import cacc_ros
from cacc_ros.errors import Remark
from cacc_ros.native import COMPILED

_LONG = 5.0  # s of CPU
_advised = False


def version_text() -> str:
    """What `cacc --version` prints."""
    return f"cacc {_version()}, {'compiled' if COMPILED else 'uncompiled'} core"


def advice_on_speed(effort: float) -> list[Remark]:
    """How to get the fast core, for the first job that takes long without it."""
    global _advised
    if COMPILED or _advised or effort < _LONG:
        return []
    _advised = True
    remedy = "`pip install .` in a checkout compiles it, given a C compiler and Python's headers"
    if any(any(Path(it).glob("sim/platoon.*.so")) for it in cacc_ros.__path__):
        remedy = "This checkout hides the compiled one that is installed; run from another folder"
    return [Remark(f"the core is uncompiled, and so about 100 times slower. {remedy}", True)]


def _version() -> str:
    """package.xml lies above this file in a checkout, and under share/ once installed."""
    for folder in Path(__file__).parents:
        for path in folder / "share/cacc_ros/package.xml", folder / "package.xml":
            text = path.read_text("utf-8") if path.is_file() else ""
            if found := re.search(r"<name>cacc_ros</name>\s*<version>(.*?)<", text):
                return found[1]
    return "of unknown version"
