"""Every module and command that needs no ROS. .ci/oldest runs this on what Humble has."""

import importlib

import pytest
from helpers import ROOT, cacc, sets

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


def test_a_test_drive_is_identified(tmp_path):
    drive = sets("followers=1 leader.profile=test_drive leader.cycles=1 leader.accel=3")
    assert cacc("simulate", "paper", *drive, "--out", tmp_path).returncode == 0
    log = tmp_path / "trajectories.csv"
    done = cacc("identify", log, "--index=0", "--out", tmp_path / "fit")
    assert "lag     0.100" in done.stdout, done.stderr
