"""The entry to `cacc`, and its exit statuses."""

import importlib
import os
import sys
from collections.abc import Sequence

from cacc_ros.cli.arguments import parser
from cacc_ros.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run `cacc`, and return its exit status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow such small matrices
    try:
        arguments = parser().parse_args(argv)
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
