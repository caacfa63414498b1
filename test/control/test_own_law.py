"""A user's own law, from a file outside the checkout, a module or a class."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from helpers import EXAMPLES, cacc, cacc_json, highway, own_ploeg, paper, sets, trajectories

import cacc_ros
from cacc_ros import InputError
from cacc_ros.cli.main import main
from cacc_ros.control.safety.modes import Mode
from cacc_ros.control.signals import Measurement
from cacc_ros.files.experiments import prepare

SHORT = "followers=2 duration=12"


def law(folder, body, name="law.py"):
    """A file whose class `Mine` has this body, from line 5 on."""
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    (folder / name).write_text(
        f"import math\nimport cacc_ros\n\nclass Mine(cacc_ros.Law):\n{lines}"
    )
    return f"{folder / name}:Mine"


def following(kp="self.params['kp']"):
    return f"def command(self, now):\n    return {kp} * now.error + 1.5 * now.error_rate"


@pytest.mark.parametrize("scenario", ["highway", "paper", "cut_in", "emergency_stop", "f1tenth"])
def test_ploegs_law_in_a_file_drives_as_the_built_in_one(tmp_path, scenario):
    own, built_in = (
        cacc_ros.simulate(cacc_ros.load(scenario, {"duration": 20, "controller.type": it}), 2)
        for it in (own_ploeg(tmp_path), "ploeg")
    )
    np.testing.assert_allclose(own.trajectories[2:], built_in.trajectories[2:], atol=1e-9)
    assert own.summary.min_gaps == pytest.approx(built_in.summary.min_gaps)
    assert "ploeg.py:Ploeg controller" in own.title


def test_it_is_analysed_as_the_built_in_one(tmp_path):
    own, built_in = (
        cacc_json(
            "analyze", "highway", "--runs=2", *sets(f"controller.rate=20 controller.type={it}")
        )
        for it in (own_ploeg(tmp_path), "ploeg")
    )
    assert own["gains"] == pytest.approx(built_in["gains"], abs=1e-9)
    for key in "min_headway", "margins", "loop_margins", "string_stable":
        assert own[key] == built_in[key]


def test_where_the_built_in_one_has_a_formula_it_is_measured_near_that(tmp_path):
    changes = "link.loss=0 link.delay=0.11 controller.headway=0.4 controller.type="
    own, exact = (cacc_ros.analyze(paper(changes + it)) for it in (own_ploeg(tmp_path), "ploeg"))
    assert (own.method, exact.method) == ("simulated", "exact")
    assert own.peak_gain == pytest.approx(exact.peak_gain, abs=0.003)
    assert own.min_headway == pytest.approx(exact.min_headway, rel=0.05)


def test_the_situation_is_the_truth_of_the_latest_samples():
    seen = []

    class Watching(cacc_ros.Law):
        def command(self, now):
            seen.append(now)
            return 0.5 * now.error + 1.5 * now.error_rate + now.predecessor_command

    changes = "followers=1 link.loss=0 link.rate=10 leader.profile=sine controller.headway=1"
    run = trajectories(paper(f"{changes} duration=8").changed({"controller.type": Watching}))
    now, then = seen[604], 599
    speeds, felt = run.speed[then, :, 0], run.acceleration[then, :, 0]
    truth = {
        "dt": 0.01,
        "headway": 1,
        "standstill": 2,
        "lag": 0.1,
        "gap": run.gap[then, 0, 0],
        "speed": speeds[1],
        "acceleration": felt[1],
        "error": run.spacing_error[then, 0, 0],
        "error_rate": speeds[0] - speeds[1] - felt[1],
        "last_command": run.command[603, 1, 0],
        "predecessor_speed": speeds[0],
        "predecessor_acceleration": felt[0],
        "predecessor_command": run.command[600, 0, 0],
        "packet_age": 0.04,
    }
    assert {key: getattr(now, key) for key in truth} == pytest.approx(truth, abs=1e-4)
    assert (seen[0].gap, seen[0].error, seen[0].packet_age) == (2, 0, np.inf)


def test_each_car_has_an_instance_with_its_own_params():
    made = []

    class Counting(cacc_ros.Law):
        params = {"kp": 0.5, "kd": 1.5}  # noqa: RUF012

        def __init__(self):
            made.append(dict(self.params))

        def command(self, now):
            return np.float32(self.params["kp"] * now.error) if now.error else 0

    changes = {"type": Counting, "params": {"kp": 1}}
    changes = {"controller": changes, "cars.2.controller.params.kd": 3}
    cacc_ros.simulate(cacc_ros.load(highway("followers=3 duration=1"), changes))
    assert made == [{"kp": 1, "kd": 1.5}, {"kp": 1, "kd": 3}, {"kp": 1, "kd": 1.5}]


def test_the_supervisor_keeps_a_reckless_law_from_colliding(tmp_path):
    name = law(tmp_path, "def command(self, now):\n    return 1000")
    run = trajectories(highway(f"followers=2 controller.type={name}"))
    assert (run.command[:, 1:].max(), run.gap.min() > 0) == (2.5, True)


def test_the_class_of_the_earlier_interface_follows(tmp_path):
    shutil.copy(EXAMPLES / "filtered_law.py", tmp_path)
    changes = f"followers=2 duration=25 controller.type={tmp_path}/filtered_law.py:Proportional"
    result = cacc_ros.simulate(highway(changes)).summary
    assert result.peak_commands[2] > 1
    # The error must make up the half of 1.5 m/s² that is not fed forward, at a gain of 0.5.
    assert result.max_spacing_error == pytest.approx(1.5, abs=0.1)


def test_a_file_is_found_beside_its_scenario_and_may_import_its_neighbours(tmp_path):
    (tmp_path / "gains_of_mine.py").write_text("KP = 0.5\n")
    law(tmp_path, f"from gains_of_mine import KP\n{following('self.KP')}")
    (tmp_path / "mine.yaml").write_text("duration: 5\ncars: {2: {controller: {type: law.py:Mine}}}")
    assert cacc_json("simulate", tmp_path / "mine.yaml")["complete"]


def test_a_module_is_imported_and_its_file_kept(tmp_path, monkeypatch):
    (package := tmp_path / "my_laws").mkdir()
    (package / "__init__.py").touch()
    law(package, following(0.5), "simple.py")
    monkeypatch.syspath_prepend(tmp_path)
    cacc_ros.simulate(highway(f"{SHORT} controller.type=my_laws.simple:Mine"), out=tmp_path / "out")
    (copy,) = (tmp_path / "out/inputs").glob("*/simple.py")
    assert copy.read_text() == (package / "simple.py").read_text()
    assert cacc_ros.open_result(tmp_path / "out").scenario.controller.type == "my_laws.simple:Mine"


@pytest.mark.parametrize(
    ("body", "line", "said"),
    [
        ("def command(self, now)\n    return 0", 5, "cannot load the law: SyntaxError"),
        ("import no_such_package", 5, "No module named 'no_such_package'"),
        ("raise SystemExit(3)", 5, "SystemExit: 3"),
        ("def steer(self):\n    return 0", 4, r"must define command\(self, now\)"),
        (f"params = dict(kp='high')\n{following()}", 4, "must be numbers"),
        (f"def __init__(self):\n    math.sqrt(-1)\n{following()}", 6, "raised ValueError"),
        (f"def __init__(self, kp):\n    pass\n{following()}", 7, "missing 1 required"),
        ("def command(self):\n    return 0", 5, "raised TypeError"),
        ("def command(self, now):\n    return 1 / (now.speed < 3)", 6, "ZeroDivisionError"),
        ("def command(self, now):\n    return now.eror", 6, "no attribute 'eror'"),
        ("def command(self, now):\n    raise ValueError('one\\ntwo')", 6, "ValueError: one two"),
        ("def command(self, now):\n    exit()", 6, "raised SystemExit"),
        (following(), 6, "controller.params.kp is not set"),
        ("def command(self, now):\n    now.error", 5, "returned None, which is not a finite"),
        ("def command(self, now):\n    return math.nan", 5, "returned nan"),
        ("def command(self, now):\n    return -math.inf", 5, "returned -inf"),
        ("def command(self, now):\n    return '1'", 5, "returned '1'"),
        ("def command(self, now):\n    return now.gap > 1", 5, "returned True"),
        ("def command(self, now):\n    return (-1) ** 0.5", 5, "not a finite number"),
        ("def command(self, now):\n    return 1, 2", 5, r"returned \(1, 2\)"),
    ],
)
def test_a_faulty_law_gets_one_message_with_its_file_and_line(tmp_path, capsys, body, line, said):
    changes = f"{SHORT} leader.profile=ramp leader.initial_speed=5"
    name = law(tmp_path, body)
    assert main(["simulate", "highway", *sets(f"{changes} controller.type={name}")]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert re.match(f"cacc: {tmp_path}/law.py, line {line}: .*{said}", message)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("nowhere.py:Mine", "cannot read the law .*nowhere.py: No such file"),
        ("law.py:Yours", "law.py has no such class, only Mine"),
        ("law.py:math", "must be a class that derives from cacc_ros.Law"),
        ("no.such_module:Mine", "there is no module no.such_module"),
        ("law.py", "or your own as file.py:Class"),
        ("law.py:", "or your own as file.py:Class"),
        (dict, "derives from cacc_ros.Law"),
        (cacc_ros.Law(), "or your own as file.py:Class"),
    ],
)
def test_what_names_no_law_is_refused(tmp_path, monkeypatch, name, said):
    monkeypatch.chdir(tmp_path)
    law(tmp_path, following())
    with pytest.raises(InputError, match=said):
        cacc_ros.simulate(cacc_ros.load("highway", {"controller.type": name}))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("controller.params.kp=high", "kp must be a number"),
        ("controller.params.kp=.nan", "kp must be a number"),
        ("controller.params.k.p=1", "must end in one name"),
        ("controller.params.<name>=1", "must end in one name"),
        ("cars.1.controller.params.k-p=1", "must end in one name"),
        ("controller.params=1", "is a section"),
        ("link.params.kp=1", "unknown key"),
    ],
)
def test_bad_params_are_refused(change, said):
    with pytest.raises(InputError, match=said):
        highway(change)


def test_params_that_nothing_reads_get_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="params.kp is only for a law of your own"):
        cacc_ros.simulate(highway("duration=1 controller.type=ploeg controller.params.kp=1"))
    with pytest.warns(UserWarning, match="params.pk is not among the law's params: kd, kp"):
        changes = f"duration=1 controller.type={own_ploeg(tmp_path)} controller.params.pk=1"
        cacc_ros.simulate(highway(changes))


def test_a_car_whose_law_fails_comes_to_a_controlled_stop(tmp_path):
    name = law(tmp_path, "def command(self, now):\n    return 1 / (now.last_command < 0.5)")
    follower, commands = prepare(highway(f"controller.type={name}")).follower(1), []
    for _ in range(300):
        follower.observe(Measurement(100, 0, 10, 0), 5)
        commands.append(follower.step())
    assert "line 6" in str(follower.failure)
    assert (follower.supervisor.mode, commands[-1], max(commands) < 0.6) == (
        Mode.STOPPING,
        -3.5,
        True,
    )
    assert abs(np.diff(commands)).max() < 0.0501


def test_a_result_keeps_the_law_and_opening_it_never_runs_that(tmp_path):
    ran = tmp_path / "ran"
    name = law(tmp_path, f"open('{ran}', 'w').close()\n{following()}")
    changes = sets(f"{SHORT} controller.type={name} controller.params.kp=0.5")
    first = cacc_json("simulate", "highway", *changes, "--out", tmp_path / "a")
    cacc_json("sweep", "highway", *changes, "--over=seed=1", "--runs=1", "--out", tmp_path / "s")
    for file in ran, tmp_path / "law.py":
        file.unlink()
    moved = (tmp_path / "a").rename(tmp_path / "b")

    assert asdict(cacc_ros.open_result(moved).summary) == first
    assert cacc("report", moved, tmp_path / "s").returncode == 0
    assert not ran.exists()
    page = (cacc_ros.report(cacc_ros.open_result(moved), out=tmp_path)).read_text()
    assert "beside law.py" in page
    assert str(tmp_path) not in page

    assert cacc_json("simulate", moved / "scenario.yaml", "--out", moved) == first
    earlier = (moved / "earlier/1").rename(tmp_path / "c")
    shutil.rmtree(moved)
    assert cacc_json("simulate", earlier / "scenario.yaml") == first


def test_a_sweep_goes_over_its_params_and_notices_an_edit(tmp_path):
    def errors(kp):
        scenario = highway(f"{SHORT} controller.type={law(tmp_path, following(kp))}")
        over = {"controller.params.kp": [0, 0.5, 1]}
        rows = cacc_ros.sweep(scenario, over, 2, out=tmp_path / "out", workers=2).rows
        return [it["max_spacing_error"] or it["note"] for it in rows]

    plain, inverse = errors("self.params['kp']"), errors("0.5 / self.params['kp']")
    assert plain[0] > plain[1] > plain[2]
    assert inverse[1:] == plain[:0:-1]
    assert "line 6: the law Mine raised ZeroDivisionError" in inverse[0]
    with pytest.raises(InputError, match="line 6"):
        errors("None")


def test_laws_are_swept_and_compared_beside_the_built_in_ones(tmp_path):
    name = own_ploeg(tmp_path)
    over = f"--over=controller.type=ploeg,{name}"
    rows = cacc_json("sweep", "highway", *sets(SHORT), over, "--runs=2", "--out", tmp_path)["rows"]
    assert rows[0]["max_l2_ratio"] == pytest.approx(rows[1]["max_l2_ratio"])
    assert len(list(tmp_path.glob("inputs/*/ploeg.py"))) == 1
    compared = cacc_json("report", "highway", *sets(SHORT), f"--compare=ploeg,{name}", cwd=tmp_path)
    built_in, own = (it["l2_ratios"] for it in compared["results"])
    assert own == pytest.approx(built_in)
    assert "controller.type: ploeg.py:Ploeg" in (tmp_path / "report.html").read_text()


def test_a_plain_script_sends_its_class_to_the_workers(tmp_path):
    (script := tmp_path / "study.py").write_text("""
import json, os
import cacc_ros

class Mine(cacc_ros.Law):
    def __init__(self):
        open(f"pid_{os.getpid()}", "w").close()

    def command(self, now):
        return 0.5 * now.error + 1.5 * now.error_rate + now.predecessor_command

scenario = cacc_ros.load("highway", {"controller.type": Mine, "followers": 2})
runs = 200 if cacc_ros.native.COMPILED else 6
shared = cacc_ros.simulate(scenario, runs, workers=2, out="out").summary
workers = sum(it.startswith("pid_") for it in os.listdir())
(row,) = cacc_ros.sweep(scenario, {"controller.type": [Mine]}, runs, workers=1).rows
print(json.dumps([workers, shared.min_gap, row["min_gap"]]))
""")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    workers, shared, alone = json.loads(done.stdout)
    assert (workers, shared) == (2, alone)
    assert next(tmp_path.glob("out/inputs/*/study.py")).read_text() == script.read_text()
