import json
import signal
import subprocess
import time

import numpy as np
import pytest
from helpers import (
    CACC,
    cacc,
    cacc_json,
    paper,
    saved_summary,
    saved_trajectories,
    sets,
    trajectories,
)

from cacc_ros.cli.main import main
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario, shipped_scenarios

SHORT = "followers=2 leader.speed=2 duration=8"


def test_design_prints_the_gains():
    gains = cacc_json("design", "paper")
    assert gains["F"][:3] == pytest.approx([0.099413, 3.875092, 0.386515], abs=1e-6)
    assert len(gains["F1"]) == len(gains["F2"]) == 43
    assert [gains["L"], gains["L_switched"]] == pytest.approx([0.038448, 0.192239], abs=1e-6)
    assert gains["hinf_norm"] == pytest.approx(1, abs=1e-6)
    assert "3.875092" in cacc("design", "paper").stdout


def test_simulate_prints_a_table_and_a_verdict(capsys):
    assert main(["simulate", "paper", *sets(SHORT)]) == 0
    printed = capsys.readouterr().out
    assert "follower  response  L2 ratio" in printed
    assert "\nDamps. String stable behind this leader" in printed
    assert "No collision" in printed


def test_out_saves_the_first_run_and_enough_to_repeat_it(tmp_path):
    printed = cacc_json("simulate", "paper", *sets(SHORT), "--runs", 3, "--out", tmp_path)
    assert printed == saved_summary(tmp_path)
    assert (printed["runs"], printed["format_version"]) == (3, 1)
    assert load_scenario(tmp_path / "scenario.yaml") == paper(SHORT)
    assert (tmp_path / "platoon.png").read_bytes().startswith(b"\x89PNG")
    header = (tmp_path / "trajectories.csv").read_text().splitlines()[0]
    assert header == "time,vehicle,position,speed,acceleration,command,gap,spacing_error"

    table, run = saved_trajectories(tmp_path).reshape(800, 3, 8), trajectories(paper(SHORT))
    np.testing.assert_allclose(table[-1, :, :2], [[7.99, 0], [7.99, 1], [7.99, 2]])
    assert np.isnan(table[:, 0, 6:]).all()
    for column, values in enumerate(run[2:], 2):
        np.testing.assert_allclose(table[:, -values.shape[1] :, column], values[..., 0], atol=1e-9)


def test_an_earlier_result_is_moved_aside_and_bad_input_leaves_it_alone(tmp_path):
    for duration, status in (1, 0), (2, 0), (-1, 2):
        arguments = ["simulate", "paper", f"--set=duration={duration}", f"--out={tmp_path}"]
        assert main(arguments) == status
    assert saved_summary(tmp_path / "earlier/1")["duration"] == 1
    assert saved_summary(tmp_path)["duration"] == 2


def test_a_warning_stays_out_of_the_json(capsys):
    assert main(["simulate", "paper", "--json", *sets("duration=1 sensors.delay=0.052")]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["runs"] == 1
    assert "warning: sensors.delay 0.052 s is rounded" in printed.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate nowhere.yaml", "no scenario nowhere.yaml"),
        ("simulate .", "cannot read scenario"),
        ("run paper --set link.los=0.5", "unknown key link.los"),
        ("design paper --set controller.headway=-1", "controller.headway must be"),
        ("design paper --set controller.gamma=0.5", "controller.gamma"),
        ("run paper --set leader.file=nowhere.csv", "nowhere.csv: No such file"),
        ("simulate paper --set link.loss", "key=value"),
        ("simulate paper --set link.loss=[", "link.loss: not valid YAML"),
        ("simulate paper --runs 0", "--runs"),
        ("simulate paper --out /dev/null/results", "cannot write results"),
        ("simulate paper --set cars.15.vehicle.lag=1", "the last car is 14"),
        ("simulate paper --set cars.2.controller.gamma=1", "cars.2: no controller exists"),
        ("simulate paper --set link.burst=2", "must average at least 4"),
        ("simulate highway --set link.file=nowhere.csv", "nowhere.csv: No such file"),
        ("design highway --set controller.type=acc", "has no H-infinity design"),
        ("simulate paper --runs 1000001", "from 1 to 1000000"),
        ("simulate paper --runs 9000 --set followers=9000", "limit of 50,000,000 cars"),
        ("simulate paper --set followers=10001", "from 1 to 10000"),
        ("simulate highway --set leader.cycles=9999 --set leader.dwell=999", "1,000,000 s"),
        ("analyze paper --sigmas 0", "sigmas must be"),
        ("analyze paper --runs 1", "runs must be"),
        ("fly paper", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, arguments, cause):
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert cause in line
    assert printed.out == ""


def test_ctrl_c_keeps_the_steps_so_far(tmp_path):
    command = [*CACC, "simulate", "paper", "--set=duration=1e5", f"--out={tmp_path}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        growing = tmp_path / "trajectories.csv.partial"
        while process.poll() is None and not (growing.exists() and growing.stat().st_size):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
    kept = saved_summary(tmp_path)
    assert (process.returncode, kept["complete"]) == (130, False)
    assert len(saved_trajectories(tmp_path)) == 15 * round(100 * kept["duration"])


def test_shipped_scenarios_are_listed_and_copied_with_their_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["scenarios"]) == 0
    lines = capsys.readouterr().out.splitlines()[:-2]
    assert [it.split()[0] for it in lines] == list(shipped_scenarios())
    assert all(len(it.split()) > 3 for it in lines)
    for name in shipped_scenarios():
        assert main(["scenarios", name]) == 0
        copy, shipped = (load_scenario(it) for it in (f"my_{name}.yaml", name))
        assert all(it.is_relative_to(tmp_path) for it in copy.traces.values())
        assert prepare(copy).steps == prepare(shipped).steps
        assert copy.changed(shipped.traces) == shipped
    assert main(["scenarios", "f1tenth_track", "--out=again.yaml"]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("paper --out=mine.yaml", "exists"),
        ("papre", "there are close_gaps"),
        ("--out=x", "needs the name"),
    ],
)
def test_a_copy_replaces_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text("seed: 7")
    assert main(["scenarios", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "mine.yaml").read_text() == "seed: 7"
