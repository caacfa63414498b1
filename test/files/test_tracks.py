import re
import shutil
from contextlib import closing

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import cKDTree

from cacc_ros.control.steering.lap import curvatures
from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
from cacc_ros.files.results.folder import Folder
from cacc_ros.files.results.journal import Journal
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.files.tracks.reading import read_track

# The middles of the cells of a map of 12 by 8 m about 0, with the top row first.
CELLS = 0.05 * (np.arange(-119.5, 120) + 1j * np.arange(79.5, -80, -1)[:, None])
RING = abs(abs(CELLS) - 3) < 0.6
ANGLES = np.exp(2j * np.pi * np.arange(100) / 100)


def on(folder, free=None, line=None, changes=""):
    given = ["track.map=null", *changes.split()]
    if free is not None:
        Image.fromarray(free).save(folder / "map.png")
        (folder / "map.yaml").write_text("image: map.png\nresolution: 0.05\norigin: [-6, -4, 0]")
        given.append(f"track.map={folder}/map.yaml")
    if line is not None:
        np.savetxt(folder / "line.csv", np.c_[line.real, line.imag], delimiter=",")
        given.append(f"track.line={folder}/line.csv")
    return load_scenario("f1tenth_track", given)


def refusal(scenario, cause):
    """The place that it names."""
    with pytest.raises(InputError, match=cause) as caught:
        read_track(scenario)
    return complex(
        *map(float, re.search(r"x = (\S+), y = ([-.\d]+\d)", str(caught.value)).groups())
    )


def turns_about(points, middle):
    return round(np.angle((np.roll(points, -1) - middle) / (points - middle)).sum() / (2 * np.pi))


def room(circuit):
    """The least from the line to a wall."""
    rows, columns = np.nonzero(circuit.walls.blocked)
    walls, points = circuit.walls.on_map(columns + 1j * rows + 0.5 + 0.5j), circuit.lap.points
    return cKDTree(np.c_[walls.real, walls.imag]).query(np.c_[points.real, points.imag])[0].min()


def test_a_line_alone_has_no_walls(tmp_path):
    circuit, (remark,) = read_track(on(tmp_path, line=3 * ANGLES))
    assert circuit.walls is None
    assert circuit.lap.length == pytest.approx(6 * np.pi, rel=1e-3)
    assert "a lap of 18.8 m" in remark.text


def test_a_line_that_a_car_cannot_drive_is_refused_with_the_place(tmp_path):
    egg = 6 * ANGLES.real + 1j * ANGLES.imag * (2.6 - 0.7 * ANGLES.real)
    assert abs(refusal(on(tmp_path, line=egg), "too tight.*a car needs 0.74 m") - 6) < 0.1
    refusal(on(tmp_path, line=3 * ANGLES, changes="cars.2.steering.max_angle=0.1"), "car 2 needs")
    post = RING & (abs(CELLS - 3j) > 0.1)
    assert abs(refusal(on(tmp_path, post, 3 * ANGLES), "through a wall") - 3j) < 0.15
    assert abs(refusal(on(tmp_path, post, 3.2 * ANGLES), "too near a wall") - 3.2j) < 0.6
    assert read_track(on(tmp_path, post, 3.3 * ANGLES))
    with pytest.raises(InputError, match="wholly off"):
        read_track(on(tmp_path, RING, 30 * ANGLES))


def test_a_lap_must_hold_the_platoon_at_its_speed(tmp_path):
    assert read_track(on(tmp_path, line=3 * ANGLES, changes="followers=8"))
    with pytest.raises(InputError, match=r"too short for 10 cars, which take 19\.8 m"):
        read_track(on(tmp_path, line=3 * ANGLES, changes="followers=9"))


def test_the_lap_is_found_between_thin_walls_and_not_outside_them(tmp_path):
    drawn = abs(abs(abs(CELLS) - 2.6) - 0.6) > 0.04
    drawn[[0, -1]] = drawn[:, [0, -1]] = False  # a frame, so that the outside is a ring too
    circuit, (remark,) = read_track(on(tmp_path, drawn))
    assert abs(abs(circuit.lap.points) - 2.6).max() < 0.08
    assert turns_about(circuit.lap.points, 0) == 1
    assert "found a lap of 16." in remark.text
    assert circuit.walls.cover(np.array([0, 3.6, 2.6])).tolist() == [True, True, False]


def test_a_lap_is_found_round_narrow_square_corners_with_an_open_door(tmp_path):
    beyond = np.maximum(abs(CELLS.real) - 4, abs(CELLS.imag) - 2)
    free = (beyond > 0) & (abs(beyond - 0.95) > 0.05) | (abs(CELLS - 2.95j) < 0.5)
    circuit = read_track(on(tmp_path, free))[0]
    assert turns_about(circuit.lap.points, 0) == 1
    assert circuit.lap.length < 30
    assert room(circuit) > 0.25
    assert abs(curvatures(circuit.lap.points)).max() < 1.1


def test_a_map_without_a_lap_says_why(tmp_path):
    with pytest.raises(InputError, match="goes round nothing"):
        read_track(on(tmp_path, abs(CELLS) < 3))
    pinched = RING & (abs(CELLS + 3.5) > 0.9)
    assert abs(refusal(on(tmp_path, pinched), "narrower than a car") + 2.5) < 0.4
    beyond = np.maximum(abs(CELLS.real) - 4, abs(CELLS.imag) - 2)
    corner = refusal(on(tmp_path, abs(beyond - 0.25) < 0.25), "the best way round")
    assert abs(complex(abs(corner.real), abs(corner.imag)) - 4.25 - 2.25j) < 1


@pytest.mark.parametrize(
    ("name", "lengths", "least"), [("f1tenth", (35, 45), 0.6), ("turtlebot", (8, 11), 0.25)]
)
def test_the_shipped_maps_have_roomy_laps_that_bend_both_ways(name, lengths, least):
    circuit = read_track(load_scenario(f"{name}_track"))[0]
    assert lengths[0] < circuit.lap.length < lengths[1]
    assert room(circuit) > least
    assert curvatures(circuit.lap.points).min() < -0.3


@pytest.mark.parametrize("name", ["JFR_racingv6", "berlin", "levine", "tb3_world"])
def test_real_maps_take_their_lines_and_give_laps_like_them(field_data, name):
    folder = field_data / "maps" / name
    changes = [f"track.map={next(folder.glob('*.yaml'))}", "followers=4"]
    base = "turtlebot_track" if name == "tb3_world" else "f1tenth_track"
    changes += ["leader.speed=3"] * (name != "tb3_world")
    given = read_track(load_scenario(base, [*changes, f"track.line={folder}/line.csv"]))[0]
    x, y, bends = np.loadtxt(folder / "line.csv", delimiter=",").T
    assert given.lap.points[0] == pytest.approx(x[0] + 1j * y[0], abs=0.005)
    assert abs(curvatures(given.lap.points)).max() == pytest.approx(abs(bends).max(), rel=0.15)
    found = read_track(load_scenario(base, changes))[0]
    assert found.lap.length == pytest.approx(given.lap.length, rel=0.1)
    assert room(found) > 0.8 * room(given)


@pytest.mark.parametrize("image", ["{}/map.png", "../map.png"])
def test_a_result_keeps_the_image_and_a_changed_one_is_another_input(tmp_path, image):
    (tmp_path / "in/maps").mkdir(parents=True)
    named, kept, keys = tmp_path / "in/maps/track.yaml", [], set()
    for free in RING, RING & (abs(CELLS) < 3.5):
        scenario = on(tmp_path / "in", free, 3 * ANGLES).changed({"track.map": named})
        text = (tmp_path / "in/map.yaml").read_text()
        named.write_text(text.replace("map.png", image.format(tmp_path / "in")))
        with closing(Folder(tmp_path / "out")) as folder:
            folder.begin(scenario, {}, [])
            keys.add(Journal(folder.path).key(prepare(scenario), 1))
        kept.append(int(free.sum()))
    shutil.rmtree(tmp_path / "in")
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    stored = [load_scenario(it / "scenario.yaml") for it in (moved / "earlier/1", moved)]
    assert [(~read_track(it)[0].walls.blocked).sum() for it in stored] == kept
    assert len(keys) == 2
