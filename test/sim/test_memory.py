"""The compiled core leaves memory whole, as Python's debugging allocator sees it."""

import pytest
from helpers import cacc, sets


@pytest.mark.parametrize("law", ["predictive", "switching", "ploeg"])
def test_a_long_platoon_can_be_freed(monkeypatch, law):
    monkeypatch.setenv("PYTHONMALLOC", "debug")
    changes = f"followers=150 duration=0.3 link.loss=0 link.rate=100 controller.type={law}"
    done = cacc("simulate", "highway", "--runs=2", "--workers=1", *sets(changes))
    assert done.returncode == 0, done.stderr
