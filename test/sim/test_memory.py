"""The compiled core leaves memory whole, as Python's debugging allocator sees it."""

import gc
import tracemalloc

import pytest
from helpers import cacc, sets, summary

from cacc_ros.files.scenarios import load_scenario


@pytest.mark.parametrize("law", ["predictive", "switching", "ploeg"])
def test_a_long_platoon_can_be_freed(monkeypatch, law):
    monkeypatch.setenv("PYTHONMALLOC", "debug")
    changes = f"followers=150 duration=0.3 link.loss=0 link.rate=100 controller.type={law}"
    done = cacc("simulate", "highway", "--runs=2", "--workers=1", *sets(changes))
    assert done.returncode == 0, done.stderr


def test_a_run_on_a_track_leaves_nothing_behind():
    scenario = load_scenario("f1tenth_track", ["followers=1", "duration=3"])
    summary(scenario)
    tracemalloc.start()
    try:
        summary(scenario)
        gc.collect()
        left, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert left < 200_000  # its scans alone are ten times that
