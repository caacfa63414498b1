"""Which car leads and which column is what, for one known platoon written in many ways."""

import random
import shutil
import warnings
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
import yaml
from helpers import ROOT, cacc_json
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

import cacc_ros
from cacc_ros import InputError

TIMES = np.arange(401) / 5
SIZES, RATIOS = [2, 3, 1.5], [1.5, 0.5]


def platoon(delay=1.0):
    """Speeds, positions and gaps, shaped (cars, times)."""
    dips = [size * np.exp(-(((TIMES - 30 - delay * at) / 4) ** 2)) for at, size in enumerate(SIZES)]
    speeds = 20 - np.array(dips)
    positions = 100 - 35 * np.arange(3)[:, None] + (speeds.cumsum(axis=1) - speeds / 2) / 5
    return speeds, positions, -np.diff(positions, axis=0, prepend=np.nan) - 4


V, X, GAP = platoon()
LOCKSTEP = platoon(delay=0)  # in which nobody moves first
MIN_GAPS = GAP[1:].min(axis=1)


def text(columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


def by_rows(names, order=(0, 1, 2), vehicle="vehicle", **columns):
    cars = {vehicle: [names[car] for _ in TIMES for car in order], "time": TIMES.repeat(len(order))}
    return cars | {key: it[list(order)].T.ravel() for key, it in columns.items()}


@pytest.fixture
def measure(tmp_path):
    """The summary of columns, a text or a path. Its warnings are then in `measure.said`."""

    def measure(log, **options):
        if isinstance(log, dict | str):
            whole = text({"time": TIMES} | log) if isinstance(log, dict) else log
            (log := tmp_path / "log.csv").write_text(whole)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            summary = cacc_ros.measure(log, **options).summary
        measure.said = " ".join(str(it.message) for it in said)
        return summary

    return measure


def assert_right(summary, gaps=False):
    assert summary.acceleration_ratios == pytest.approx(RATIOS, rel=0.01)
    assert summary.min_gaps == (pytest.approx(MIN_GAPS, abs=0.01) if gaps else [None, None])


@pytest.mark.parametrize(
    "names",
    [
        "v_leader v_follower1 v_follower2",
        "speed_front speed_middle speed_rear",
        "vLead vEgo vRear",
        "speed_9 speed_10 speed_11",
    ],
)
def test_names_give_the_order_where_the_motion_does_not(measure, names):
    columns = dict(zip(names.split(), LOCKSTEP[0], strict=True))
    summary = measure(dict(reversed(columns.items())))
    assert_right(summary)
    assert summary.cars == names.split()


@pytest.mark.parametrize(
    "names", ["speed_Zoe speed_Model_3 speed_A4", "v3 v2 v1", "v7 v12 v3", "v(Zoe) v(Golf) v(Audi)"]
)
def test_who_moves_first_counts_for_more_than_the_alphabet_or_a_number(measure, names):
    assert_right(measure(dict(sorted(zip(names.split(), V, strict=True)))))


@pytest.mark.parametrize("direction", [1, -1, 1j, np.exp(2j)])
def test_positions_give_the_order_whichever_way_the_road_runs(measure, direction):
    speeds, places = LOCKSTEP[0], LOCKSTEP[1] * complex(direction)
    rows = by_rows(["7", "3", "5"], (2, 0, 1), speed=speeds, x=places.real, y=places.imag)
    assert measure(rows).cars == ["7", "3", "5"]


def test_distances_from_each_cars_own_start_are_no_positions(measure):
    speeds, positions, _ = LOCKSTEP
    with pytest.raises(InputError, match="not clear which car leads"):
        measure(by_rows("cab", speed=speeds, pos=positions - positions[:, :1]))


def test_gaps_give_the_order_and_find_their_cars(measure):
    speeds, _, gaps = LOCKSTEP
    columns = {"v_a": speeds[2], "v_b": speeds[0], "v_c": speeds[1], "dx": gaps[2], "d": gaps[1]}
    summary = measure(columns)
    assert summary.cars == ["v_b", "v_c", "v_a"]
    assert summary.min_gaps == pytest.approx(gaps[1:].min(axis=1))


def test_an_order_that_is_not_clear_is_refused_until_the_flag_sets_it(measure):
    speeds = LOCKSTEP[0]
    columns = {"speed_blue": speeds[1], "speed_red": speeds[0], "speed_tan": speeds[2]}
    with pytest.raises(InputError, match="--order speed_blue,speed_red,speed_tan"):
        measure(columns)
    assert_right(measure(columns, order=["red", "speed_blue", "TAN"]))
    assert measure(columns, order=["red", "tan"]).l2_ratios == pytest.approx([0.75], rel=0.01)
    with pytest.raises(InputError, match="green is not one of"):
        measure(columns, order=["red", "green"])


def test_names_that_the_motion_contradicts_are_refused(measure):
    columns = {"v_leader": V[1], "v_follower": V[0]}
    with pytest.raises(InputError, match="names and who moves first disagree"):
        measure(columns)
    measure(columns, order=["leader", "follower"])
    assert "v_follower moves before v_leader" in measure.said


@pytest.mark.parametrize(
    "more",
    [
        {"speed_diff": V[0] - V[1]},
        {"deltaSpeed": V[0] - V[1]},
        {"v4": V[0] - V[1]},
        {"speed_mean": V.mean(axis=0)},
        {"desired speed": V[0]},
        {"time_gap": GAP[1] / V[1], "gap (s)": GAP[1] / V[1], "gap_des": GAP[1], "gapError": V[0]},
    ],
)
def test_what_is_worked_out_is_neither_a_car_nor_a_gap(measure, more):
    assert_right(measure({"v1": V[0], "v2": V[1], "v3": V[2]} | more))


def test_a_car_that_logs_the_speed_of_the_one_ahead_makes_a_pair(measure):
    summary = measure({"ego_speed": V[1], "pred_speed": V[0], "pred_dist": GAP[1]})
    assert (summary.l2_ratios[0], summary.min_gap) == pytest.approx((1.5, MIN_GAPS[0]), rel=1e-3)


def test_a_time_headway_under_any_name_is_no_gap(measure):
    assert_right(measure(by_rows("012", speed=V, headway=0 * GAP + 1.5)))


@pytest.mark.parametrize("part", [7, 26])
def test_each_pair_of_production_cars_is_put_in_order_by_its_motion(measure, field_data, part):
    lines = (field_data / f"openacc/dynamic_part{part}.csv").read_text().splitlines()
    header, *rows = (it.split(",") for it in lines[5:])
    for ahead, behind in pairwise(at for at, it in enumerate(header) if it.startswith("Speed")):
        pair = ["t,speed_amy,speed_zoe", *(f"{it[0]},{it[behind]},{it[ahead]}" for it in rows)]
        assert measure("\n".join(pair)).cars == ["speed_zoe", "speed_amy"]


def test_a_car_in_two_units_is_one_car(measure):
    units = [("kmh", 3.6), ("mps", 1)]
    assert_right(measure({f"v{car}_{it}": V[car] * size for car in range(3) for it, size in units}))


@pytest.mark.parametrize(
    "columns",
    [
        {"gap_desired": 0 * GAP + 9, "gap_measured": GAP},
        {"spacing_policy": V, "range": GAP},
        {"distance": GAP},
        {"distance": X, "headway (feet)": GAP / 0.3048},
        {"gap_cm": 100 * GAP},
    ],
)
def test_the_gap_is_found_among_its_like(measure, columns):
    assert_right(measure(by_rows("012", vehicle="nodeId", speed=V, **columns)), gaps=True)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"gap": GAP / 0.3048}, "3.28 times as fast .* --gap-unit"),
        ({"gap": GAP / V}, "is a time gap"),
        ({"gap (cubits)": GAP}, "cubits is no unit .* --gap-unit"),
        ({"gap_a": 0 * V + 9, "gap_b": 0 * V + 5}, r"--column gap=NAME .*\(gap_a, gap_b\)"),
        ({"speed": 3.6 * V, "pos": X}, "positions suggest km/h; set --unit"),
        ({"speed": V * [[1], [3.6], [1]]}, "3.58 times as fast as .* another unit"),
    ],
)
def test_a_guess_that_the_data_contradicts_is_refused(measure, columns, message):
    with pytest.raises(InputError, match=message):
        measure(by_rows("012", **{"speed": V} | columns))


def test_the_flag_gives_the_gaps_unit(measure):
    assert_right(measure(by_rows("012", speed=V, gap=GAP / 0.3048), gap_unit="feet"), gaps=True)


def test_a_likely_gap_that_is_left_out_gets_a_warning(measure):
    assert_right(measure(by_rows("012", speed=V, distance=0 * V + 9)))
    assert "distance may be a gap, and is left out" in measure.said


@pytest.mark.parametrize("mark", [-1, -999, -9999.9, 0, 65535, np.inf])
def test_no_target_is_no_collision(measure, mark):
    gaps = np.nan_to_num(GAP, nan=mark)
    gaps[1, :3] = gaps[1, 50] = gaps[2, 20:40] = mark
    summary = measure(by_rows("012", speed=V, gap=gaps))
    assert_right(summary, gaps=True)
    assert summary.collisions == 0


@pytest.mark.parametrize("floor", [0, -1])
def test_a_gap_that_closes_by_degrees_is_one(measure, floor):
    gaps = np.maximum(GAP - MIN_GAPS[1] - 3, floor)
    summary = measure(by_rows("012", speed=V, gap=gaps))
    assert (summary.verdict, summary.min_gap) == ("collision", floor)


def test_a_file_or_a_sheet_for_each_car(measure, tmp_path):
    book, folder = openpyxl.Workbook(), tmp_path / "cars"
    book.active.append(["Notes"])
    folder.mkdir()
    for car, name in [(2, "Audi"), (0, "Zoe"), (1, "Golf")]:
        columns = {"time": 1.7e9 + TIMES[9 * car :], "speed": V[car, 9 * car :]}
        columns |= {"gap": GAP[car, 9 * car :]} if car else {}
        (folder / f"{name}.csv").write_text(text(columns))
        sheet = book.create_sheet(name)
        for row in [list(columns), *np.transpose(list(columns.values())).tolist()]:
            sheet.append(row)
    book.save(tmp_path / "cars.xlsx")
    for log in tmp_path / "cars.xlsx", folder, sorted(folder.iterdir()):
        assert_right(measure(log), gaps=True)
    printed = cacc_json("report", *folder.iterdir(), "--out", tmp_path)
    assert printed["cars"] == ["Zoe", "Golf", "Audi"]
    page = (tmp_path / "report.html").read_text()
    assert "<td>gap</td><td>gap</td><td>m</td><td>assumed</td>" in page
    assert "<td>the order Zoe, Golf, Audi</td>" in page


def test_drives_of_one_car_are_no_platoon(measure, tmp_path):
    for run in 0, 1:
        (tmp_path / f"run{run}.csv").write_text(text({"time": TIMES, "speed": V[run]}))
    with pytest.raises(InputError, match="may be drives of one car"):
        measure(sorted(tmp_path.iterdir()))


def test_sumos_floating_car_data(measure):
    def cars(at):
        return "".join(
            f'<vehicle id="{name}" x="{-X[car, at]}" y="1.6" speed="{V[car, at]}" '
            f'leaderGap="{np.nan_to_num(GAP[car, at], nan=-1)}"/>\n'
            for car, name in [(2, "f.0"), (1, "f.1"), (0, "f.2")]
        )

    steps = "".join(f'<timestep time="{it}">{cars(at)}</timestep>' for at, it in enumerate(TIMES))
    assert_right(measure(f'<?xml version="1.0"?><!-- x --><fcd-export>{steps}</fcd-export>'), True)


def test_plexes_vectors_as_omnet_exports_them(measure):
    lines = ["run,type,module,name,attrname,attrvalue,vectime,vecvalue", "a,runattr,,,seed,1,,"]
    for run in "ab":
        for car in range(3):
            vectors = {"appl,speed": V[car], "appl,nodeId": 0 * V[0] + car, "mobility,speed": V[0]}
            vectors["appl,distance"] = np.nan_to_num(GAP[car], nan=-1)
            for name, values in vectors.items():
                times, values = (" ".join(map(str, it)) for it in (TIMES, values))
                lines.append(f'{run},vector,Highway.node[{car}].{name},,,"{times}","{values}"')
    with pytest.raises(InputError, match="--rows run=a"):
        measure("\n".join(lines))
    assert_right(measure("\n".join(lines), rows="run=b"), gaps=True)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("speeds", "places"), [(V, 0 * X), LOCKSTEP[:2]])
def test_the_cars_in_a_bag_are_put_in_order(measure, tmp_path, version, speeds, places):
    types = get_typestore(Stores.ROS1_NOETIC if version == 1 else Stores.ROS2_HUMBLE)
    kind, path = "nav_msgs/msg/Odometry", tmp_path / ("cars.bag" if version == 1 else "cars")
    blank = b"\0\1\0\0" + bytes(8) + b"\1\0\0\0\0\0\0\0" * 2 + bytes(85 * 8)
    message = (
        types.deserialize_ros1(bytes(700), kind)
        if version == 1
        else types.deserialize_cdr(blank, kind)
    )
    serialise = types.serialize_ros1 if version == 1 else types.serialize_cdr
    with rosbag1.Writer(path) if version == 1 else rosbag2.Writer(path, version=8) as writer:
        for car, name in [(2, "amber"), (1, "blue"), (0, "cyan")]:
            connection = writer.add_connection(f"/{name}/odom", kind, typestore=types)
            for time, speed, x in zip(TIMES, speeds[car], places[car], strict=True):
                stamp, recorded = message.header.stamp, round((100 + time) * 1e9)
                stamp.sec, stamp.nanosec = divmod(recorded, 10**9)
                message.twist.twist.linear.x, message.pose.pose.position.x = speed, x
                writer.write(connection, recorded, serialise(message, kind))
    summary = measure(path)
    assert_right(summary)
    assert summary.cars == ["/cyan/odom", "/blue/odom", "/amber/odom"]


def test_a_bag_whose_metadata_misstates_its_qos(measure, tmp_path):
    bag = shutil.copytree(ROOT / "test/stored/bag_1/bag", tmp_path / "bag")
    expected, content = measure(bag), yaml.safe_load((bag / "metadata.yaml").read_text())
    forever = {"sec": 0, "nsec": 0}
    qos = dict.fromkeys(["history", "reliability", "durability", "liveliness"], 1) | {"depth": 77}
    qos |= dict.fromkeys(["deadline", "lifespan", "liveliness_lease_duration"], forever)
    qos["avoid_ros_namespace_conventions"] = False
    for topic in content["rosbag2_bagfile_information"]["topics_with_message_count"]:
        topic["topic_metadata"]["offered_qos_profiles"] = yaml.safe_dump([qos])
    (bag / "metadata.yaml").write_text(yaml.safe_dump(content))
    assert measure(bag) == expected


def written_somehow(rng):
    names = rng.choice(
        ["leader follower1 follower2", "front mid rear", "1 2 3", "3 2 1", "12 5 8", "zed al kim"]
    ).split()
    speeds, places, gaps = platoon(rng.choice([0, 0.5, 2]) if names[0] not in ("3", "12") else 1)
    noise = np.random.default_rng(rng.randrange(99)).normal(0, rng.choice([0, 0.01]), V.shape)
    unit, size = rng.choice([("", 1), (" (km/h)", 3.6), (" kmph", 3.6), (" [ft/s]", 1 / 0.3048)])
    length, feet = rng.choice([("", 1), (" (m)", 1), (" (feet)", 1 / 0.3048)])
    quantities = {rng.choice(["speed", "v", "Velocity"]) + "{}" + unit: (speeds + noise) * size}
    more = {"pos{}" + length: places * feet, "gap_desired{}": 0 * gaps + 7, "speed_diff{}": V - 20}
    quantities |= dict(rng.sample(list(more.items()), rng.randrange(4)))
    if has_gaps := rng.random() < 0.5:
        heading = rng.choice(["gap", "spacing", "distance"]) + "{}" + length
        quantities[heading] = np.nan_to_num(gaps * feet, nan=rng.choice([-1, -999, np.nan]))
    if rng.random() < 0.5:
        plain = {key.format(""): it for key, it in quantities.items()}
        columns = by_rows(names, rng.sample(range(3), 3), rng.choice(["car", "id"]), **plain)
    else:
        columns = {"time": TIMES} | {
            key.format(f"_{name}"): it[car]
            for key, it in quantities.items()
            for car, name in enumerate(names)
        }
    heading, scale = rng.choice([("time", 1), ("elapsed (ms)", 1000), ("t [min]", 1 / 60)])
    columns[heading] = scale * columns.pop("time")
    shuffled = dict(rng.sample(list(columns.items()), len(columns)))
    counter = {"": range(len(columns[heading]))} if rng.random() < 0.3 else {}
    return text(counter | shuffled), gaps[1:].min(axis=1) if has_gaps else None


@pytest.mark.parametrize("seed", range(8))
def test_one_platoon_written_in_any_way_gets_one_answer_or_a_refusal(measure, seed):
    rng, refused = random.Random(seed), 0
    for _ in range(20):
        log, gaps = written_somehow(rng)
        try:
            summary = measure(log)
        except InputError as error:
            assert "--order" in str(error), log[:300]
            refused += 1
            continue
        assert summary.acceleration_ratios == pytest.approx(RATIOS, rel=0.04), log[:300]
        expected = [None, None] if gaps is None else pytest.approx(gaps, abs=0.01)
        assert summary.min_gaps == expected, log[:300]
    assert refused <= 3
