"""`cacc run`, when something dies, hangs or is interrupted."""

import os
import signal
import time

import psutil
import pytest
from helpers import CACC, cacc, failing_law, paper, saved_summary, saved_trajectories, sets

from cacc_ros.errors import RunError
from cacc_ros.nodes.running import runner
from cacc_ros.nodes.running.graph import platoon_graph


@pytest.fixture
def under_way(start, tmp_path):
    """Starts an endless run, and returns it and its children once results are being written."""

    def under_way(*flags):
        run = start(
            *CACC, "run", "paper", *sets("followers=2 duration=1e5"), *flags, "--out", tmp_path
        )
        growing = tmp_path / "trajectories.csv.partial"
        while not (growing.exists() and growing.stat().st_size):
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.05)
        return run, run.children()

    return under_way


def assert_ended(run, children, status, folder):
    errors = run.communicate(timeout=90)[1]
    assert run.returncode == status, errors
    assert not [child for child in children if child.is_running()]
    kept = saved_summary(folder)
    assert not kept["complete"]
    assert len(saved_trajectories(folder)) == 3 * round(100 * kept["duration"]) > 0
    return errors


@pytest.mark.parametrize("flags", [(), ("--processes", "--realtime")])
def test_ctrl_c_leaves_no_process_and_keeps_the_results(under_way, tmp_path, flags):
    run, children = under_way(*flags)
    os.killpg(run.pid, signal.SIGINT)
    assert "Traceback" not in assert_ended(run, children, 130, tmp_path)


@pytest.mark.parametrize(
    ("node", "sent", "fate", "flags"),
    [
        ("/vehicle_1/vehicle", signal.SIGKILL, "died of signal 9", ()),
        ("/plant", signal.SIGTERM, "died of signal 15", ("--realtime",)),
        ("/relay", signal.SIGSTOP, "hangs", ()),
    ],
)
def test_a_process_that_dies_or_hangs_is_named(under_way, tmp_path, node, sent, fate, flags):
    run, children = under_way("--processes", *flags)
    next(child for child in children if node in child.cmdline()).send_signal(sent)
    assert f"cacc: {node} {fate}" in assert_ended(run, children, 1, tmp_path)


@pytest.mark.parametrize(
    ("fault", "fate"), [("1 / 0", "died of ZeroDivisionError"), ("time.sleep(1000)", "hangs")]
)
def test_a_faulty_node_in_a_shared_process_is_named(under_way, tmp_path, monkeypatch, fault, fate):
    (tmp_path / "sitecustomize.py").write_text(f"""
import time
from cacc_ros.nodes.car.vehicle import VehicleNode
healthy = VehicleNode._publish_throttle
def publish(node, step, command):
    if step > 500 and node.options.index == 2:
        {fault}
    healthy(node, step, command)
VehicleNode._publish_throttle = publish
""")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    errors = assert_ended(*under_way(), 1, tmp_path)
    assert f"cacc: /vehicle_2/vehicle {fate}" in errors


def test_the_nodes_do_not_outlive_a_killed_runner(under_way):
    run, children = under_way("--processes")
    run.kill()
    alive = psutil.wait_procs(children, timeout=20)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


@pytest.mark.parametrize("realtime", [False, True])
def test_nothing_moves_while_a_peer_is_missing(network, monkeypatch, realtime):
    monkeypatch.setattr(runner, "_STALL", 5 - runner._START)
    frames, graph = [], platoon_graph(paper("followers=2"), realtime)
    with pytest.raises(RunError, match=r"/plant waits for .*/vehicle_2/vehicle"):
        runner.Runner(network, frames.append).run([graph[:-1]], stop=lambda: False)
    assert frames == []


def test_a_start_at_which_a_peer_is_never_found_is_tried_again(network, monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(f"""
from pathlib import Path
from cacc_ros.nodes.base import PlatoonNode
if not (tried := Path("{tmp_path}/tried")).exists():
    tried.touch()
    PlatoonNode.missing = lambda node: ["a peer"]
""")
    monkeypatch.syspath_prepend(tmp_path)  # ahead of the sitecustomize that Debian's Python has
    monkeypatch.setattr(runner, "_LOST", 1)
    frames, graph = [], platoon_graph(paper("followers=1 duration=1"))
    runner.Runner(network, frames.append).run([graph], stop=lambda: False)
    assert (tmp_path / "tried").exists()
    assert sum(len(it.time) for it in frames) == 100


@pytest.mark.parametrize("flags", [(), ("--processes",)])
def test_a_law_that_fails_ends_the_run_with_one_message(tmp_path, flags):
    changes = sets(f"followers=2 controller.type={failing_law(tmp_path, 'now.speed > 1')}")
    done = cacc("run", "highway", *changes, *flags, "--json", "--out", tmp_path)
    said = f"cacc: {tmp_path}/law.py, line 5: the law Failing raised KeyError: 'gone'\n"
    assert (done.returncode, done.stderr) == (2, said)
    assert not saved_summary(tmp_path)["complete"]
