"""The arguments of `cacc`. Nothing heavy is imported here, which keeps `--help` quick."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from cacc_ros.errors import InputError
from cacc_ros.installation import version_text
from cacc_ros.settings import defaults


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parser() -> argparse.ArgumentParser:
    """Its `command` names a module of this package."""
    cacc = _Parser(prog="cacc", description="Vehicle platooning over a lossy radio link.")
    cacc.add_argument("--version", action="version", version=version_text())
    commands = cacc.add_subparsers(dest="command", required=True, metavar="command")
    _scenarios(commands)
    for add in _run, _simulate, _design, _analyze, _sweep, _report, _identify, _doctor, _gazebo:
        add(commands)
    return cacc


def _scenarios(commands: Any) -> None:
    purpose = "list the shipped scenarios, or copy one to edit"
    add = commands.add_parser("scenarios", help=purpose, description=purpose).add_argument
    add("name", nargs="?", help="the one to copy")
    add("--out", type=Path, metavar="FILE", help="where to (my_NAME.yaml)")


def _run(commands: Any) -> None:
    add = _command(commands, "run", "drive the platoon as ROS 2 nodes")
    add("--realtime", action="store_true", help="follow the wall clock")
    add("--processes", action="store_true", help="give each node its own process")
    add("--plant", choices=("builtin", "gazebo"), default="builtin", help="what simulates the cars")
    add("--classic", action="store_true", help="use Gazebo Classic, even if a later one is found")
    add("--gui", action="store_true", help="open Gazebo's window on the platoon")
    add("--video", type=Path, metavar="FILE", help="record a camera in Gazebo, as in platoon.mp4")
    add("--ros-gz", action="store_true", help=argparse.SUPPRESS)  # for gazebo.launch.py
    add("--record", action="store_true", help="also save the topics, as a rosbag2 in DIR/bag")
    _out(add, "save the summary, trajectories and plots")


def _simulate(commands: Any) -> None:
    add = _command(commands, "simulate", "drive the same platoon without middleware")
    _runs(add, 1, "how many runs")
    _workers(add)
    _out(add, "save the summary, trajectories and plots")


def _design(commands: Any) -> None:
    _command(commands, "design", "print the controller's gains")


def _analyze(commands: Any) -> None:
    add = _command(commands, "analyze", "find the frequency response, smallest headway and margins")
    _runs(add, defaults.ANALYSIS_RUNS, "pairs of runs for each point that must be simulated")
    add("--sigmas", type=float, default=defaults.SIGMAS, help="width of the band (%(default)g)")
    _tolerance(add, "also find the headway for cars")
    _workers(add)
    _out(add, "save the figures, a plot and the worst leader")


def _sweep(commands: Any) -> None:
    add = _command(commands, "sweep", "simulate many runs in each cell of a grid of settings")
    axis = "an axis, such as link.loss=0,0.5 or controller.headway=0.2:1:0.1; may be repeated"
    add("--over", action="append", required=True, metavar="KEY=VALUES", help=axis)
    _runs(add, defaults.SWEEP_RUNS, "in each cell")
    add("--worst-case", action="store_true", help="pass a cell only if no leader is amplified")
    _tolerance(add, "as --worst-case, also for cars")
    _out(add, "save the table and the map here, and resume from here (sweep)", default="sweep")
    _workers(add)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _report(commands: Any) -> None:
    add = _command(commands, "report", "write results, or real cars' logs, as one HTML page", False)
    add("source", nargs="+", help="the folder of a result or a sweep, a scenario, a bag or a log")
    add("--out", type=Path, default="report.html", metavar="FILE", help="where to (%(default)s)")
    add("--force", action="store_true", help="replace the page if it exists")
    add("--runs", type=_count, metavar="N", help="of a scenario (1)")
    add("--compare", metavar="A,B", help="simulate a scenario with each of these controllers")
    _workers(add)
    _log(add)
    add("--order", metavar="A,B", help="a log's cars, from the leader back")
    add("--gap-unit", metavar="UNIT", help="of its gaps, such as m, cm or ft")
    add("--smoothing", metavar="S", help="of a log's speeds; 0 is none (as their noise needs)")


def _identify(commands: Any) -> None:
    add = _command(commands, "identify", "fit a car's lag, delay and gain to a test drive", False)
    add("log", type=Path, help="a table, or a bag")
    quantities = {"choices": ("acceleration", "speed"), "default": "acceleration"}
    add("--command", dest="quantity", help="what the log's command is", **quantities)
    add("--steering", action="store_true", help="fit the steering and the tyres' slip instead")
    add("--keep-slip", action="store_true", help="with --steering, leave the slip as it is set")
    add("--scenario", help="that of the drive, on which car.yaml is based")
    add("--index", type=int, help="which car; 0 leads")
    _out(add, "save car.yaml and fit.png")
    _log(add)


def _doctor(commands: Any) -> None:
    add = _command(commands, "doctor", "check a live car's topics against its scenario")
    add("--seconds", type=_count, help="how long to listen (4, or 15 with sensing.source trail)")
    add("--index", type=int, default=1, help="which car; 0 leads")


def _gazebo(commands: Any) -> None:
    purpose = "set up Gazebo, or write a world for it"
    gazebo = commands.add_parser("gazebo", help=purpose, description=purpose)
    actions = gazebo.add_subparsers(dest="action", required=True, metavar="action")
    setup = actions.add_parser("setup", help="install Gazebo Harmonic in your cache (3 GB)")
    setup.add_argument("--classic", action="store_true", help="Gazebo Classic 11 instead (2 GB)")
    setup.add_argument("--mirror", metavar="URL", help="of Debian, for Classic, which it implies")
    add = _command(actions, "world", "write the world and the ros_gz_bridge topics", prints=False)
    _out(add, "where to", required=True)


def _command(
    within: Any, name: str, purpose: str, scenario: bool = True, prints: bool = True
) -> Any:
    """Returns the function that adds an argument to it."""
    add = within.add_parser(
        name, help=purpose, description=purpose, allow_abbrev=False
    ).add_argument
    if scenario:
        add("scenario", help="a YAML file, or a shipped one such as paper")
    change = "change a setting, such as link.loss=0.5; may be repeated"
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=change)
    if prints:
        add("--json", action="store_true", help="print one JSON object")
    return add


def _out(add: Any, purpose: str, **options: Any) -> None:
    add("--out", type=Path, metavar="DIR", help=purpose, **options)


def _runs(add: Any, default: int, purpose: str) -> None:
    add("--runs", type=_count, default=default, metavar="N", help=f"{purpose} ({default})")


def _tolerance(add: Any, purpose: str) -> None:
    off = "whose lag, delay and gain are off by this share, such as 0.3"
    add("--tolerance", type=float, metavar="SHARE", help=f"{purpose} {off}")


def _workers(add: Any) -> None:
    add("--workers", type=_count, metavar="N", help="how many processes (one for each core)")


def _log(add: Any) -> None:
    column = "name a log's column, such as speed=v_ego; may be repeated"
    add("--column", action="append", default=[], metavar="ROLE=NAME", help=column)
    add("--rows", metavar="FILTER", help="which of its rows to read, such as 'time>=10, time<60'")
    add("--unit", help="of its speeds, such as m/s, km/h, mph or ft/s")
    add("--command-unit", metavar="UNIT", help="of its commands, such as m/s2 or g")
    add("--time-unit", metavar="UNIT", help="of its times: s, ms, us, ns, min or h")
    add("--max-gap", metavar="S", help=f"the longest gap to interpolate ({defaults.MAX_GAP:g})")


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= float(text) <= defaults.MAX_RUNS:
        limits = f"from 1 to {defaults.MAX_RUNS}"
        raise argparse.ArgumentTypeError(f"must be a whole number {limits}, not {text[:30]}")
    return int(text)
