import numpy as np
import pytest

from cacc_ros.control.steering.lap import curvatures
from cacc_ros.errors import InputError
from cacc_ros.files.tracks.lines import read_line

RADIUS, MIDDLE = 3, 1 + 2j


def circle(count=60, turns=1.0):
    """Clockwise, from its east."""
    return MIDDLE + RADIUS * np.exp(-2j * np.pi * np.arange(round(count * turns)) / count)


def read(folder, points, row="{x},{y}", header=""):
    along = np.append(0, np.cumsum(abs(np.diff(points))))
    pairs = zip(points, along, strict=True)
    rows = [row.format(x=it.real, y=it.imag, s=s, t=s / 2, mm=1000 * it) for it, s in pairs]
    (folder / "line.csv").write_text("\n".join([header, *rows]))
    line, remarks = read_line(folder / "line.csv", 0.07, 0.58)
    return line, " ".join(it.text for it in remarks if it.is_warning)


def assert_is_the_circle(line, off, bent):
    assert abs(abs(line - MIDDLE) - RADIUS).max() < off
    assert abs(curvatures(line) + 1 / RADIUS).max() < bent
    assert abs(line[0] - MIDDLE - RADIUS) < 3 * off
    assert abs(line - np.roll(line, 1)) == pytest.approx(0.07, rel=0.005)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# x_m, y_m, w_tr_right_m, w_tr_left_m", "{x}, {y}, 1.1, 1.1"),
        ("# 17b4de0d-c737\n# 603fd39\n# s_m; x_m; y_m; psi_rad; vx_mps", "{s};{x};{y};0.1;8.0"),
        ("", "{s};{x};{y};0.1;8.0"),
        ("", "{x:f}, {y:f}, 0.3, 2.0"),
        ("", "{x}\t{y}"),
        ("time,pose.position.y,pose.position.x,pose.orientation.x", "{t},{y},{x},0"),
        ("x_ref_m;y_ref_m;x_normvec_m;y_normvec_m", "{x};{y};1;0"),
        ("X (mm),Y (mm)", "{mm.real:.0f},{mm.imag:.0f}"),
    ],
)
def test_every_form_gives_the_same_lap(tmp_path, header, row):
    line, warnings = read(tmp_path, circle(), row, header)
    assert_is_the_circle(line, 0.001, 0.02)
    assert not warnings


@pytest.mark.parametrize(
    "points",
    [circle(turns=61 / 60), np.repeat(circle(), 3), circle(16), circle(5000), circle(200, 0.97)],
    ids=["closed", "repeated", "coarse", "fine", "stopped short"],
)
def test_how_the_points_are_spaced_does_not_matter(tmp_path, points):
    line, warnings = read(tmp_path, points)
    assert_is_the_circle(line, 0.002, 0.02)
    assert not warnings


def test_rounding_and_noise_make_no_bends(tmp_path):
    assert_is_the_circle(read(tmp_path, circle(190), "{x:.2f},{y:.2f}")[0], 0.006, 0.08)
    logged = np.append(np.full(200, circle()[0]), circle(2000))  # it stood at first
    noise = np.random.default_rng(0).normal(0, 0.01, (len(logged), 2)) @ [1, 1j]
    assert_is_the_circle(read(tmp_path, logged + noise)[0], 0.01, 0.1)


def test_a_log_that_overshoots_beside_its_start_is_closed_gently(tmp_path):
    spiral = MIDDLE + (circle(400, 1.5) - MIDDLE) * np.linspace(1, 1.05, 600)
    line, warnings = read(tmp_path, spiral)
    assert "after its first lap" in warnings
    assert "0.10 m beside its start" in warnings
    assert len(line) * 0.07 == pytest.approx(2 * np.pi * 3.05, rel=0.01)
    assert abs(curvatures(line)).max() < 0.7


def test_a_figure_of_eight_that_starts_at_its_crossing_stays_whole(tmp_path):
    angles = np.arange(200) * np.pi / 100
    line, warnings = read(tmp_path, 6 * np.sin(angles) + 1j * np.sin(2 * angles))
    assert (line.real.min(), line.real.max()) == pytest.approx((-6, 6), abs=0.03)
    assert not warnings


@pytest.mark.parametrize(
    ("points", "header", "row", "cause"),
    [
        (circle(turns=0.75), "", "{x},{y}", "not a closed lap: it ends at x = 0.69, y = 4.98"),
        (circle(3), "", "{x},{y}", "at least four points"),
        (circle(), "", "{t},{x},{y}", "name the columns"),
        (circle(), "east,north", "{x},{y}", "no column is named x"),
        (circle(), "x,y,pos_x", "{x},{y},0", "could be any of x, pos_x"),
        (circle(), "x,y", "{x},", "two columns"),
        (circle(), "x,y,v", "{x},nan,1", "line 2: x or y is missing"),
        (circle(), "x,y", "{mm.real},{mm.imag}", "must be in metres"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_a_bad_line_is_refused_with_its_cause(tmp_path, points, header, row, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, points, row, header)
