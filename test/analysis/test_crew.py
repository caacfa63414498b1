"""Many runs on several cores."""

import os
import signal
import subprocess
import threading
import time
from contextlib import closing
from functools import partial

import psutil
import pytest
from helpers import CACC, highway, paper, saved_summary, sets, summary

import cacc_ros
from cacc_ros.analysis import crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.files.experiments import prepare

SHORT = "followers=2 leader.speed=2 duration=4"


@pytest.fixture
def eager(monkeypatch):
    """Even a short job then has several portions, and goes to the workers."""
    monkeypatch.setattr(crew, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(crew, "_PORTION", 1e-6)


@pytest.mark.parametrize("law", ["switching", "predictive"])
def test_results_do_not_depend_on_the_workers_or_the_portions(request, law):
    scenario = paper(f"{SHORT} controller.type={law}")
    alone, taken = summary(scenario, 7, twins=True), []
    request.getfixturevalue("eager")
    with closing(crew.Crew(3)) as three:
        assert simulate(prepare(scenario), 7, three, progress=taken.append) == alone
    assert sum(taken) == 7 * 400


def test_an_analysis_does_not_depend_on_them_either(eager):
    scenario = highway(
        f"{SHORT} controller.type=hold controller.rate=10 link.delay=0.1 sensors.delay=0.1"
    )
    alone, shared = (cacc_ros.analyze(scenario, runs=2, workers=it).as_json() for it in (1, 2))
    assert alone == shared


def test_the_work_is_shared_and_comes_back_in_order():
    with closing(crew.Crew(2)) as two:
        done = list(two.map(lambda item: (item, os.getpid()), range(20), effort=10))
    assert [item for item, _ in done] == list(range(20))
    assert len({pid for _, pid in done}) == 2


def test_a_short_job_starts_no_worker():
    with closing(crew.Crew(2)) as two:
        assert set(two.map(lambda item: os.getpid(), range(20), effort=0.5)) == {os.getpid()}


@pytest.mark.parametrize("trouble", ["dies", "cannot be sent"])
def test_what_fails_on_a_worker_is_done_here(trouble):
    def work(parent, held, item):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return item

    held = threading.Lock() if trouble == "cannot be sent" else None
    with closing(crew.Crew(2)) as two:
        assert list(two.map(partial(work, os.getpid(), held), range(9), 10)) == list(range(9))


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", 5000])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(cacc_ros.InputError, match="workers must be"):
        cacc_ros.simulate("paper", workers=workers)


def test_ctrl_c_keeps_the_finished_runs_and_leaves_no_worker(tmp_path):
    command = [*CACC, "simulate", "paper", *sets(SHORT), "--runs=1000000", "--workers=2"]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
    with psutil.Popen([*command, f"--out={tmp_path}"], text=True, **options) as job:
        while job.poll() is None and sum(sum(it.cpu_times()[:2]) for it in job.children()) < 2:
            time.sleep(0.1)
        workers = job.children()
        os.killpg(job.pid, signal.SIGINT)
        said = job.communicate(timeout=60)[1]
    assert (job.returncode, "Traceback" in said) == (130, False)
    assert all(it.status() == psutil.STATUS_ZOMBIE for it in psutil.wait_procs(workers, 5)[1])
    kept = saved_summary(tmp_path)
    assert (kept["complete"], kept["duration"], kept["runs"] > 1) == (False, 4, True)
    assert kept["l2_ratios"] == summary(paper(SHORT), kept["runs"]).l2_ratios
