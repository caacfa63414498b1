import csv
import json
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from functools import partial

import psutil
import pytest
from helpers import CACC, cacc, cacc_json, highway, own_ploeg, paper, sets, summary

import cacc_ros
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.analysis.workers import Cores
from cacc_ros.cli.main import main
from cacc_ros.files.experiments import prepare
from cacc_ros.files.grids import parse_grid
from cacc_ros.native import COMPILED

RUNS = 200 if COMPILED else 8  # enough for a sweep to be caught half way
SHORT = "followers=2 leader.speed=2 duration=8"
GRID = ["--over=link.loss=0.5,0.97", "--over=controller.headway=0.2:0.7:0.1", f"--runs={RUNS}"]
SWEEP = ["sweep", "paper", *sets(SHORT), *GRID]


@pytest.fixture(scope="module")
def alone():
    """The rows of `SWEEP` from one worker."""
    over = {"link.loss": [0.5, 0.97], "controller.headway": [0.2, 0.3, 0.4, 0.5, 0.6, 0.7]}
    return cacc_ros.sweep(paper(SHORT), over, RUNS, workers=1).rows


def start(folder):
    """A sweep that has finished a cell, and not all."""
    command, journal = [*CACC, *SWEEP, f"--out={folder}", "--workers=2"], folder / "cells.jsonl"
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
    # A shell's background job would pass on that it ignores Ctrl-C.
    hear = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = psutil.Popen(command, text=True, preexec_fn=hear, **options)
    while process.poll() is None and not (journal.exists() and "\n" in journal.read_text()):
        time.sleep(0.02)
    return process


def saved_rows(folder):
    return json.loads((folder / "sweep.json").read_text())["rows"]


def test_each_cell_is_a_simulation_whatever_the_number_of_workers(tmp_path, alone):
    assert cacc_json(*SWEEP, "--workers=3", "--out", tmp_path)["rows"] == alone
    direct = summary(paper(f"{SHORT} link.loss=0.97 controller.headway=0.6"), RUNS)
    row = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))[10]
    assert (row["link.loss"], row["controller.headway"], row["runs"]) == ("0.97", "0.6", str(RUNS))
    assert float(row["string_stable_fraction"]) == direct.string_stable_fraction
    assert float(row["max_l2_ratio"]) == max(direct.l2_ratios)
    assert float(row["string_stable_low"]) == direct.string_stable_interval[0]
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert cacc_ros.open_result(tmp_path).rows == alone
    assert [it["passes"] for it in (alone[1], alone[6])] == [True, False]


@pytest.mark.parametrize("death", [signal.SIGINT, signal.SIGKILL])
def test_it_resumes_with_the_finished_cells_and_leaves_no_worker(tmp_path, alone, death):
    with start(tmp_path) as process:
        workers = process.children()
        for it in [process, *workers] if death == signal.SIGINT else [process]:
            it.send_signal(death)
        said = process.communicate()[1]
    assert all(it.status() == psutil.STATUS_ZOMBIE for it in psutil.wait_procs(workers, 5)[1])
    if death == signal.SIGINT:
        assert (process.returncode, "same command resumes" in said) == (130, True)
        assert "Traceback" not in said
    journal = tmp_path / "cells.jsonl"
    kept = journal.read_text()
    assert 0 < kept.count("\n") < 12
    assert not (tmp_path / "sweep.csv").exists()
    assert "not finished" in cacc("report", tmp_path, cwd=tmp_path).stderr

    journal.write_text(kept + '{"key": "cut off by a cr')
    assert cacc_json(*SWEEP, "--out", tmp_path)["rows"] == alone
    assert journal.read_text().startswith(kept)
    assert journal.read_text().count("summary") == 12


def test_a_killed_worker_is_replaced(tmp_path, alone):
    with start(tmp_path) as process:
        next(it for it in process.children() if "popen_loky" in " ".join(it.cmdline())).kill()
        said = process.communicate()[1]
    assert process.returncode == 0, said
    assert saved_rows(tmp_path) == alone


@contextmanager
def cluster(folder, workers):
    """A client, and the process of its scheduler."""
    from distributed import Client

    file, dask = folder / "scheduler.json", [sys.executable, "-m", "dask"]
    common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    common += [f"--scheduler-file={file}"]
    scheduler = [*dask, "scheduler", *common, "--port=0"]
    worker = [*dask, "worker", *common, "--nthreads=1", "--no-nanny", f"--local-directory={folder}"]
    commands = [scheduler, *[worker] * workers]
    processes = [subprocess.Popen(it, stderr=subprocess.DEVNULL) for it in commands]
    try:
        with Client(scheduler_file=str(file), timeout=60) as client:
            if workers:
                client.wait_for_workers(workers, timeout=60)
            yield client, processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_same(tmp_path, alone):
    scenario = highway(f"{SHORT} controller.type={own_ploeg(tmp_path)}")
    over = {"controller.params.kp": [0.2, 0.4]}
    with cluster(tmp_path, workers=2) as (client, _):
        own = cacc_ros.sweep(scenario, over, 2, scheduler=client.scheduler.address).rows
        rows = cacc_json(*SWEEP, "--scheduler", client.scheduler.address, "--out", tmp_path / "s")
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert rows["rows"] == alone
    assert own == cacc_ros.sweep(scenario, over, 2).rows
    assert sum(done.values()) >= 14
    assert min(done.values()) > 0


def test_a_law_travels_without_its_file(tmp_path):
    experiment = prepare(highway(f"{SHORT} controller.type={own_ploeg(tmp_path)}"))
    (tmp_path / "ploeg.py").unlink()
    with closing(Cores(1)) as pool:
        there = pool.submit(lambda: simulate(experiment, 1, Crew(1))).result()
    assert there.l2_ratios == pytest.approx(
        summary(highway(f"{SHORT} controller.type=ploeg")).l2_ratios
    )


def test_a_scheduler_without_workers_that_then_dies_gets_a_line_for_each(tmp_path):
    with cluster(tmp_path, workers=0) as (client, scheduler):
        address = client.scheduler.address
        client.close()
        command = [*CACC, *SWEEP, f"--scheduler={address}", f"--out={tmp_path}/s"]
        with subprocess.Popen(command, text=True, stderr=subprocess.PIPE) as sweep:
            assert "no worker yet" in sweep.stderr.readline()
            scheduler.kill()
            (line,) = sweep.stderr.readlines()
    assert (sweep.returncode, f"{address} was lost" in line) == (1, True)


def test_a_changed_trace_or_setting_is_not_taken_for_finished(tmp_path):
    trace, gaps = tmp_path / "trace.csv", []
    for top, changes in (1, ""), (2, ""), (2, "controller.standstill=3"):
        trace.write_text(f"0,0\n1,0\n3,{top}\n")
        scenario = paper(f"followers=1 duration=4 leader.file={trace} {changes}")
        (row,) = cacc_ros.sweep(scenario, {"seed": [0]}, 1, out=tmp_path / "out").rows
        gaps.append((row["max_spacing_error"], row["min_gap"]))
    assert len(set(gaps)) == 3
    assert (
        cacc_ros.open_result(tmp_path / "out/earlier/1").rows[0]["max_spacing_error"] == gaps[0][0]
    )


def test_a_cell_that_cannot_run_is_a_row_that_says_why():
    over = {
        "controller.type": ["switching", "hold"],
        "link.loss": [1],
        "cars.1.plant.gain": [1, 0.9],
    }
    sweep = cacc_ros.sweep(paper(f"{SHORT} duration=2"), over, 1)
    assert [it["runs"] for it in sweep.rows] == [None, None, 1, 1]
    assert "Refused: 2 cells. At controller.type=switching" in str(sweep)
    assert len(sweep.plot().axes) == 2


def test_axes_are_lists_or_ranges():
    axes = ["link.loss=0:0.3:0.1, 0.9", "link.outages=null,[[1,2],[3,4]]", "seed=3:1:-1"]
    grid = list(parse_grid(axes).values())
    assert grid == [[0, 0.1, 0.2, 0.3, 0.9], [None, [[1, 2], [3, 4]]], [3, 2, 1]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "required: --over"),
        ("--over link.loss", "key=a,b,c"),
        ("--over link.los=0,1", "did you mean link.loss"),
        ("--over link.loss=0,80", "80% is 0.8"),
        ("--over link.loss=0:1", "first:last:step"),
        ("--over link.loss=0:1:0", "first:last:step"),
        ("--over link.loss=0:1:1e-9", "at most 100,000"),
        ("--over link.loss=0:1:.001 --over seed=0:999:1", "1,001,000 cells"),
        ("--over link.loss=0, ", "empty value"),
        ("--over seed=1 --over seed=2", "twice"),
        ("--over link.loss=1", "cannot be designed"),
        ("--over leader.file=null,nowhere.csv", "No such file"),
        ("--over seed=1 --workers 2 --scheduler x", "unset with a scheduler"),
        ("--over seed=1 --scheduler fly://127.0.0.1:1", "no Dask scheduler"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, capsys, arguments, cause):
    assert main(["sweep", "paper", *arguments.split(), f"--out={tmp_path}/out"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()
