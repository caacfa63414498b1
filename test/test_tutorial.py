"""The tutorial, followed to the letter."""

import re
import shlex

import pytest
from helpers import ROOT, cacc

from cacc_ros.gazebo.installation import current

TEXT = (ROOT / "docs/tutorial.md").read_text("utf-8")
WITHOUT_ROS, _, WITH_ROS = TEXT.partition("## Run it on ROS 2")


def follow(text, folder):
    """Run each command, and find each excerpt in what the last one printed. Returns how many."""
    printed, excerpts = "", 0
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.S):
        if language == "python":
            (folder / "mine.py").write_text(block)
        elif language == "text":
            assert block.strip() in printed
            excerpts += 1
        for line in block.splitlines() if language == "bash" else ():
            done = cacc(*shlex.split(line)[1:], cwd=folder, timeout=900)
            assert (done.returncode, "warning" in done.stderr) == (0, False), (line, done.stderr)
            printed = done.stdout
    return excerpts


def test_from_the_first_run_to_a_track(tmp_path):
    assert follow(WITHOUT_ROS, tmp_path) == 6
    for named in "first/platoon.png", "report.html", "laps.html":
        assert (tmp_path / named).exists()


def test_on_ros_and_in_gazebo(tmp_path):
    pytest.importorskip("rclpy")
    if not current.find():
        pytest.skip("no current Gazebo is installed; cacc gazebo setup installs one")
    assert follow(WITH_ROS, tmp_path) == 1
