"""Vehicle platooning that stays string stable when the radio loses packets.

The names in `__all__` are the Python interface. The modules are internal.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

from cacc_ros.errors import InputError, RunError

if TYPE_CHECKING:
    from cacc_ros.api import analyze, load, measure, open_result, report, simulate, sweep
    from cacc_ros.control.law import Law, Situation

__all__ = [
    "InputError",
    "Law",
    "RunError",
    "Situation",
    "analyze",
    "load",
    "measure",
    "open_result",
    "report",
    "simulate",
    "sweep",
]

# In a checkout this folder hides the installed one, which holds the generated messages.
__path__ = extend_path(__path__, __name__)

if not TYPE_CHECKING:
    # On first use, so that a node or `cacc --help` does not wait for what it does not need.
    def __getattr__(name):
        if name in __all__:
            module = "control.law" if name in ("Law", "Situation") else "api"
            return getattr(import_module(f"cacc_ros.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*globals(), *__all__]
