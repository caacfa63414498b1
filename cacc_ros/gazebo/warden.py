"""Runs Gazebo's programs, and ends them all when one ends or when the run does, however it does.

A script, which leads a process group. Its argument is JSON: whether its network is new, and each
program's command by its name. Its input stays open for as long as the run lives.
"""

import fcntl
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys

_SET_FLAGS, _UP_AND_LOOPBACK = 0x8914, 0x9


def main(isolated: bool, commands: dict[str, list[str]]) -> None:
    """Says on its output which program ended first."""
    if isolated:
        fcntl.ioctl(socket.socket(), _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP_AND_LOOPBACK))
    bridge = int(os.environ["CACC_SOCKET"])
    children = {
        name: subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[bridge])
        for name, command in commands.items()
    }
    while not select.select([sys.stdin], [], [], 0.05)[0]:
        for name, child in children.items():
            if child.poll() is not None:
                print(f"\ncacc: the {name} ended with status {child.returncode}", flush=True)
                return


if __name__ == "__main__":
    try:
        main(*json.loads(sys.argv[1]))
    except OSError as error:
        print(error, flush=True)
    finally:
        os.killpg(0, signal.SIGKILL)
