import fcntl
import os
from pathlib import Path

import pytest

# Before NumPy loads: its threads only slow such small matrices, and the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    # Those that run alone come last, or they would keep a worker waiting.
    items.sort(key=lambda item: item.get_closest_marker("realtime") is not None)


@pytest.fixture(autouse=True)
def children_import_this_checkout(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath), prepend=os.pathsep)


@pytest.fixture(autouse=True)
def share_the_machine(request, tmp_path_factory):
    """Tests run two at a time, but one that follows the wall clock runs alone."""
    alone = request.node.get_closest_marker("realtime")
    with (tmp_path_factory.getbasetemp().parent / "machine.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        yield


@pytest.fixture
def field_data():
    if not os.environ.get("CACC_FIELD_DATA"):
        pytest.skip("CACC_FIELD_DATA does not name the folder of field data")
    return Path(os.environ["CACC_FIELD_DATA"]).resolve()
