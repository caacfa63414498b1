import fcntl
import os
from pathlib import Path

import pytest

import cacc_ros
from cacc_ros.installation import version_text

ROOT, TESTED = Path(__file__).parents[1], Path(cacc_ros.__file__).parents[1]

# Before NumPy loads: its threads only slow such small matrices, and the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    # Those that run alone come last, or they would keep a worker waiting.
    items.sort(key=lambda item: item.get_closest_marker("realtime") is not None)


def pytest_configure():
    """`pytest` tests the installed package, which an edit leaves behind."""
    stale = [
        path.relative_to(ROOT)
        for path in (ROOT / "cacc_ros").rglob("*.py")
        if "msg" not in path.parts and not _same(path, TESTED / path.relative_to(ROOT))
    ]
    if stale:
        raise pytest.UsageError(
            f"{stale[0]} differs from what is installed. Install again, or test this checkout "
            "uncompiled with `python -m pytest`"
        )


def _same(one, other):
    return other.exists() and one.read_bytes() == other.read_bytes()


def pytest_report_header():
    return f"{version_text()}, from {TESTED}"


@pytest.fixture(autouse=True)
def children_import_the_same_package(monkeypatch, tmp_path_factory):
    monkeypatch.chdir(tmp_path_factory.mktemp("cwd"))  # the checkout would hide the installed one
    if TESTED == ROOT:
        monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


@pytest.fixture(autouse=True)
def share_the_machine(request, tmp_path_factory):
    """Tests run two at a time, but one that follows the wall clock runs alone."""
    alone = request.node.get_closest_marker("realtime")
    with (tmp_path_factory.getbasetemp().parent / "machine.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        yield


@pytest.fixture
def field_data(request):
    if not os.environ.get("CACC_FIELD_DATA"):
        pytest.skip("CACC_FIELD_DATA does not name the folder of field data")
    return request.config.invocation_params.dir / os.environ["CACC_FIELD_DATA"]
