"""What is saved is whole or plainly not, can be repeated, and opens in later releases."""

import json
import resource
import shutil
import signal
from contextlib import closing

import numpy as np
import pytest
from helpers import ROOT, cacc, paper, saved_summary, saved_trajectories, sets

import cacc_ros
from cacc_ros import InputError
from cacc_ros.files.results.folder import Folder

STORED = ROOT / "test/stored"


def test_a_stored_result_opens_whole_and_repeats(tmp_path):
    result, stored = cacc_ros.open_result(STORED / "result_1"), saved_summary(STORED / "result_1")
    assert {key: getattr(result.summary, key) for key in stored} == stored
    again = cacc_ros.simulate(result.scenario, result.summary.runs)
    assert again.summary.l2_ratios == pytest.approx(stored["l2_ratios"], rel=1e-6)
    np.testing.assert_allclose(again.trajectories.speed, result.trajectories.speed, atol=1e-8)
    assert cacc_ros.report(result, out=tmp_path).stat().st_size


def test_a_stored_sweep_opens_whole_and_resumes(tmp_path):
    shutil.copytree(STORED / "sweep_1", tmp_path / "sweep")
    sweep = cacc_ros.open_result(tmp_path / "sweep")
    assert sweep.table.csv() == (STORED / "sweep_1/sweep.csv").read_text()
    again = cacc_ros.sweep(
        sweep.scenario, sweep.table.over, sweep.table.runs, out=tmp_path / "sweep"
    )
    assert again.rows == sweep.rows
    assert (tmp_path / "sweep/cells.jsonl").read_text() == (
        STORED / "sweep_1/cells.jsonl"
    ).read_text()


def test_a_result_repeats_after_it_has_moved_and_its_trace_is_gone(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("0,0\n1,0\n3,2\n")
    first = cacc_ros.simulate(
        paper(f"followers=1 duration=4 leader.file={trace}"), out=tmp_path / "a"
    )
    trace.unlink()
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert cacc_ros.simulate(moved / "scenario.yaml", out=moved).summary == first.summary
    earlier = (moved / "earlier/1").rename(tmp_path / "c")
    shutil.rmtree(moved)
    assert cacc_ros.simulate(earlier / "scenario.yaml").summary == first.summary
    assert cacc_ros.open_result(earlier).summary == first.summary


@pytest.mark.parametrize(("room", "status"), [(20_000, 1), (100, 2)])
def test_a_full_disk_leaves_nothing_that_looks_whole(tmp_path, room, status):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    cacc_ros.simulate(paper("followers=1 duration=1"), out=tmp_path)
    done = cacc("simulate", "paper", *sets("duration=3"), "--out", tmp_path, preexec_fn=limit)
    assert done.returncode == status
    assert done.stderr.splitlines()[-1].startswith("cacc: cannot write")
    assert "Traceback" not in done.stderr
    assert {it.name for it in tmp_path.iterdir()} <= {
        "earlier",
        "scenario.yaml",
        "trajectories.csv.partial",
    }
    assert len(saved_trajectories(tmp_path / "earlier/1")) == 200


def test_two_jobs_do_not_share_a_folder(tmp_path):
    with closing(Folder(tmp_path)), pytest.raises(InputError, match="another job is writing"):
        cacc_ros.simulate("paper", out=tmp_path)


def edited(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("summary.json", edited(format_version=2), "format version 2.*upgrade"),
        ("summary.json", edited(l2_ratios="all"), "l2_ratios is missing or of the wrong kind"),
        ("summary.json", edited(min_gaps=[]), "is not of the"),
        ("summary.json", edited(runs=0), "damaged"),
        ("summary.json", lambda text: text[:50], "damaged"),
        ("trajectories.csv", lambda text: text[:-60], "damaged"),
        ("trajectories.csv", lambda text: "", "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(tmp_path, file, damage, message):
    folder = shutil.copytree(STORED / "result_1", tmp_path / "result")
    (folder / file).write_text(damage((folder / file).read_text()))
    with pytest.raises(InputError, match=message):
        cacc_ros.open_result(folder)


def test_only_a_results_own_files_make_way(tmp_path):
    shutil.copytree(STORED / "sweep_1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "bag").mkdir()
    (tmp_path / "analysis.png").write_text("mine")
    cacc_ros.simulate(paper("followers=1 duration=1"), out=tmp_path)
    moved = {it.name for it in (tmp_path / "earlier/1").iterdir()}
    assert moved == {"scenario.yaml", "sweep.csv", "sweep.json"}
    done = cacc("run", "paper", "--record", "--out", tmp_path)
    assert (done.returncode, "bag exists" in done.stderr) == (2, True)
