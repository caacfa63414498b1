"""The arguments of `cacc`, and its exit statuses."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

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

    def add(name: str, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_argument("scenario", help="a YAML file, or a shipped scenario such as paper")
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a setting, such as link.loss=0.5; may be repeated",
        )
        command.add_argument("--json", action="store_true", help="print one JSON object")
        return command

    run = add("run", "drive the platoon as ROS 2 nodes")
    run.add_argument("--realtime", action="store_true", help="follow the wall clock")
    run.add_argument("--processes", action="store_true", help="give each node its own process")
    simulate = add("simulate", "drive the same platoon without middleware")
    simulate.add_argument("--runs", type=_count, default=1, metavar="N", help="how many runs")
    for command in (run, simulate):
        command.add_argument(
            "--out", type=Path, metavar="DIR", help="save the summary, trajectories and plots"
        )
    add("design", "print the controller's gains")
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1_000_000:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 1000000, not {text}")
    return int(text)
