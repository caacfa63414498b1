import json

import numpy as np
import pytest
from helpers import sets
from scipy.signal import lsim

from cacc_ros.analysis.identification import identify
from cacc_ros.cli.main import main
from cacc_ros.errors import InputError
from cacc_ros.files.scenarios import load_scenario

TIMES = np.arange(0, 40, 0.02)
STEPS = np.random.default_rng(1).permuted(np.tile([1.5, -1.5], (20, 1)), axis=1).repeat(50)


def answer(commands, lag, delay, gain, seed=0, integrates=True):
    """Noisy speeds at 50 Hz, by SciPy's solver."""
    fine = np.arange(0, 40, 0.001)
    speeds = lsim(([gain], [lag, 1] + [0] * integrates), commands.repeat(20), fine, interp=False)[1]
    return np.interp(TIMES - delay, fine, speeds) + np.random.default_rng(seed).normal(
        0, 0.02, 2000
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "car", [(0.15, 0.053, 1.0), (0.3, 0.2, 0.7), (0.8, 0.0, 1.3), (0.2, 0.5, 1)]
)
def test_a_known_car_is_recovered_from_a_noisy_log(car, seed):
    fit = identify(TIMES + 1.7e9, STEPS, 8 - 0.05 * TIMES + answer(STEPS, *car, seed))
    assert (fit.lag, fit.gain) == pytest.approx((car[0], car[2]), rel=0.1)
    assert fit.delay == pytest.approx(car[1], abs=0.02)
    assert abs(fit.lag - car[0]) < 4 * fit.spreads[0]
    assert fit.residual == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_a_car_that_answers_at_once_is_recovered(seed):
    gentle = STEPS / 2
    fit = identify(TIMES, gentle, 8 + answer(gentle, 0.002, 0, 0.96, seed))
    assert fit[:3] == pytest.approx((0, 0, 0.96), abs=0.01)
    assert max(fit.spreads) < 0.015


def test_a_log_of_commanded_speeds():
    commands = 2 + STEPS / 3
    fit = identify(TIMES, commands, answer(commands, 0.15, 0.06, 0.9, integrates=False), True)
    assert fit[:3] == pytest.approx((0.15, 0.06, 0.9), abs=0.005)


@pytest.mark.parametrize(
    ("commands", "offset", "message"),
    [
        (0 * STEPS, 5, "does not excite"),
        (0 * STEPS + 0.5, 5, "does not excite"),
        (STEPS / 100, 5, "does not excite"),
        (np.sin(TIMES / 2), 5, "does not excite"),  # one frequency cannot tell lag from delay
        (0 * STEPS, 0, "does not excite"),
    ],
)
def test_a_log_that_cannot_tell_is_refused(commands, offset, message):
    with pytest.raises(InputError, match=message):
        identify(TIMES, commands, offset + answer(commands, 0.2, 0.1, 1))


def test_reversed_odometry_is_named():
    with pytest.raises(InputError, match="may be reversed"):
        identify(TIMES, STEPS, -8 - answer(STEPS, 0.2, 0.1, 1))


def test_a_simulated_test_drive_gives_the_cars_scenario(tmp_path, capsys):
    truth = "plant.lag=0.25 plant.delay=0.08 plant.gain=0.8 leader.profile=test_drive followers=1"
    assert main(["simulate", "f1tenth", *sets(truth), f"--out={tmp_path}", "--json"]) == 0
    command = [
        "identify",
        f"{tmp_path}/trajectories.csv",
        "--scenario=f1tenth",
        f"--out={tmp_path}",
    ]
    assert main([*command, "--json"]) == 0
    fit = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert [fit["lag"], fit["delay"], fit["gain"]] == pytest.approx([0.25, 0.08, 0.8], abs=0.015)
    car = load_scenario(tmp_path / "car.yaml")
    assert car.vehicle.lag + car.vehicle.delay == pytest.approx(fit["lag"] + fit["delay"], abs=1e-3)
    assert (car.drive.gain, car.drive.output) == (pytest.approx(0.8, abs=0.01), "ackermann")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert main(command) == 2
    assert "car.yaml exists" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n0,1\n", "has no command"),
        ("time,command,speed\n0,1,1\n0,1,1\n", "line 3: time does not increase"),
        ("time,command,speed\n0,1,1\n", "at least two rows"),
        ("time,command,speed\n0,1,0\n1,1,0\n", "hardly moves"),
        (None, "cannot read the bag"),
    ],
)
def test_a_bad_log_gets_one_message(tmp_path, capsys, text, message):
    (tmp_path / "log.csv").write_text(text or "")
    assert main(["identify", str(tmp_path / "log.csv" if text else tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_log_from_a_spreadsheet_gives_the_same_car(tmp_path, capsys):
    speeds = 8 + answer(STEPS, 0.2, 0.1, 0.9)
    rows = [f"{1000 * t:.0f};{u};{3.6 * v}" for t, u, v in zip(TIMES, STEPS, speeds, strict=True)]
    rows[50] = rows[50].rpartition(";")[0] + ";"
    text = "\r\n".join(["Fahrt 3", "Zeit [ms];Soll;Ist", *rows]).replace(".", ",")
    (tmp_path / "log.txt").write_text(text, "utf-16")
    flags = ["--column=command=soll", "--column=speed=ist", "--unit=kph", "--json"]
    assert main(["identify", str(tmp_path / "log.txt"), *flags]) == 0
    printed = capsys.readouterr()
    fit = json.loads(printed.out)
    assert [fit["lag"], fit["delay"], fit["gain"]] == pytest.approx([0.2, 0.1, 0.9], abs=0.01)
    assert "speed from Ist (km/h)" in printed.err
    assert "line 53: a gap" in printed.err


def identified(tmp_path, capsys, heading, commands, speeds, *flags):
    """The fit, or the message."""
    table = np.column_stack([TIMES, commands, speeds])
    np.savetxt(tmp_path / "log.csv", table, delimiter=",", header=f"t,{heading},v", comments="")
    failed = main(["identify", str(tmp_path / "log.csv"), "--json", *flags])
    printed = capsys.readouterr()
    return printed.err if failed else json.loads(printed.out)


@pytest.mark.parametrize(
    ("heading", "size", "flags"),
    [
        ("command (g)", 9.80665, []),
        ("cmd [ft/s^2]", 0.3048, []),
        ("command (km/h/s)", 1 / 3.6, []),
        ("command", 0.01, ["--command-unit=cm/s2"]),
    ],
)
def test_commands_are_read_in_their_unit(tmp_path, capsys, heading, size, flags):
    speeds = 8 + answer(STEPS, 0.2, 0.1, 0.9)
    fit = identified(tmp_path, capsys, heading, STEPS / size, speeds, *flags)
    assert fit["gain"] == pytest.approx(0.9, abs=0.01)
    assert "% is no unit" in identified(tmp_path, capsys, "command (%)", STEPS, speeds)


@pytest.mark.parametrize("heading", ["command", "cmd_vel", "cmd_speed (m/s)"])
def test_a_command_of_the_other_kind_is_named(tmp_path, capsys, heading):
    speeds = answer(2 + STEPS / 3, 0.25, 0.06, 1, integrates=False)
    assert "add --command speed" in identified(tmp_path, capsys, heading, 2 + STEPS / 3, speeds)
    speeds = 8 + answer(STEPS, 0.2, 0.1, 0.9)
    said = identified(tmp_path, capsys, "command", STEPS, speeds, "--command=speed")
    assert "leave out --command speed" in said
