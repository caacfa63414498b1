"""Every module and command that needs no ROS. .ci/oldest runs this on what Humble has."""

import importlib
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import ROOT, cacc, own_ploeg, sets

from cacc_ros.sim import platoon

NODES_WITHOUT_ROS = {"__init__", "environment", "executable", "graph", "report", "runner"}
SMALL = sets("followers=2 duration=4 controller.rate=20 link.delay=0.05")


def modules():
    for path in sorted((ROOT / "cacc_ros").rglob("*.py")):
        parts = path.relative_to(ROOT).with_suffix("").parts
        needs_ros = "msg" in parts or ("nodes" in parts and path.stem not in NODES_WITHOUT_ROS)
        if not needs_ros and path.stem != "__main__":
            yield ".".join(parts).removesuffix(".__init__")


def test_every_module_imports():
    assert len([importlib.import_module(name) for name in modules()]) > 120


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["design", "paper"], "H-infinity norm"),
        (["simulate", "paper", *SMALL, "--out=out"], "Saved in"),
        (["simulate", "highway", *SMALL, "--runs=3"], "No collision in 3 runs"),
        (["simulate", "f1tenth_track", *sets("followers=1 duration=3"), "--out=out"], "Saved in"),
        (["analyze", "paper", *SMALL, "--out=out"], "Exact"),
        (["analyze", "highway", *SMALL, "--set=controller.type=acc", "--runs=2"], "Measured"),
        (["sweep", "paper", *SMALL, "--over=link.loss=0,0.5", "--runs=2"], "2 cells"),
        (["report", "highway", *SMALL, "--compare=predictive,ploeg"], "Saved report.html"),
        (["report", ROOT / "test/stored/sweep_1"], "Saved report.html"),
        (["report", ROOT / "test/stored/result_1/trajectories.csv"], "measured"),
        (["gazebo", "world", "f1tenth", "--out=out"], "Saved platoon.sdf"),
    ],
    ids=lambda it: it[0] if isinstance(it, list) else "",
)
def test_a_small_job(tmp_path, arguments, said):
    done = cacc(*arguments, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert said in done.stdout


def test_a_law_of_ones_own_drives(tmp_path):
    done = cacc("simulate", "highway", *SMALL, f"--set=controller.type={own_ploeg(tmp_path)}")
    assert "No collision" in done.stdout, done.stderr


def test_the_version_says_which_core_this_is():
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    core = "uncompiled" if platoon.__file__.endswith(".py") else "compiled"
    assert cacc("--version").stdout == f"cacc {version}, {core} core\n"


def test_only_a_long_job_on_the_uncompiled_core_is_told_of_the_fast_one_and_only_once(tmp_path):
    script = """
import cacc_ros
for name, duration in ("short", 1), ("long", 90), ("long", 91):
    print(name, file=__import__("sys").stderr)
    cacc_ros.simulate(cacc_ros.load("paper", {"duration": duration}))
"""
    command = [sys.executable, "-Walways::UserWarning", "-c", script]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    told = [part.count("the core is uncompiled") for part in said.split("long\n")]
    assert told == [0, int(platoon.__file__.endswith(".py")), 0]


def test_a_test_drive_is_identified(tmp_path):
    drive = sets("followers=1 leader.profile=test_drive leader.cycles=1 leader.accel=3")
    assert cacc("simulate", "paper", *drive, "--out", tmp_path).returncode == 0
    log = tmp_path / "trajectories.csv"
    done = cacc("identify", log, "--index=0", "--out", tmp_path / "fit")
    assert "lag     0.100" in done.stdout, done.stderr
