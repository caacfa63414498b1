"""The arguments of `cacc`, and its exit statuses."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from cacc_ros.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `cacc`, and return its exit status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow such small matrices
    try:
        arguments = _parser().parse_args(argv)
        # Each command imports only what it needs, which keeps --help quick.
        command = importlib.import_module(f"cacc_ros.cli.{arguments.command}")
        command.main(arguments)
        sys.stdout.flush()
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (RunError, OSError) as error:
        return _fail(error, FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    return 0


def _fail(cause: object, status: int) -> int:
    print(f"cacc: {cause}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cacc", description="Vehicle platooning over a lossy radio link.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="command")

    def add(name: str, purpose: str, within: Any = commands, prints: bool = True) -> Any:
        command = within.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == "identify":
            command.add_argument("log", type=Path, help="a table, or a rosbag2 folder")
        else:
            command.add_argument("scenario", help="a YAML file, or a shipped one such as paper")
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a setting, such as link.loss=0.5; may be repeated",
        )
        if prints:
            command.add_argument("--json", action="store_true", help="print one JSON object")
        return command

    run = add("run", "drive the platoon as ROS 2 nodes")
    run.add_argument("--realtime", action="store_true", help="follow the wall clock")
    run.add_argument("--processes", action="store_true", help="give each node its own process")
    run.add_argument(
        "--plant", choices=("builtin", "gazebo"), default="builtin", help="what simulates the cars"
    )
    simulate = add("simulate", "drive the same platoon without middleware")
    simulate.add_argument("--runs", type=_count, default=1, metavar="N", help="how many runs")
    for command in (run, simulate):
        command.add_argument(
            "--out", type=Path, metavar="DIR", help="save the summary, trajectories and plots"
        )
    add("design", "print the controller's gains")

    identify = add("identify", "fit a car's lag, delay and gain to a test drive")
    identify.add_argument(
        "--command",
        dest="quantity",
        choices=("acceleration", "speed"),
        default="acceleration",
        help="what the log's command is",
    )
    identify.add_argument("--scenario", help="that of the drive, on which car.yaml is based")
    identify.add_argument("--out", type=Path, metavar="DIR", help="save car.yaml and fit.png")
    doctor = add("doctor", "check a live car's topics against its scenario")
    doctor.add_argument("--seconds", type=_count, default=4, help="how long to listen")
    for command, default in ((identify, None), (doctor, 1)):
        command.add_argument("--index", type=int, default=default, help="which car; 0 leads")

    purpose = "set up Gazebo Classic, or write a world for current Gazebo"
    gazebo = commands.add_parser("gazebo", help=purpose, description=purpose)
    actions = gazebo.add_subparsers(dest="action", required=True, metavar="action")
    setup = actions.add_parser("setup", help="unpack Gazebo Classic 11 into your cache (2 GB)")
    setup.add_argument("--mirror", metavar="URL", help="of Debian; by default this machine's")
    world = add("world", "write the world and the ros_gz_bridge topics", actions, prints=False)
    world.add_argument("--out", type=Path, metavar="DIR", required=True, help="where to")
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1_000_000:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 1000000, not {text}")
    return int(text)
