import datetime
import random
import re

import numpy as np
import openpyxl
import pytest
from helpers import highway, summary

from cacc_ros.errors import InputError
from cacc_ros.files.logs.speed_trace import read_speed_trace
from cacc_ros.settings.sections import Leader

MPH = 0.44704


@pytest.fixture
def read(tmp_path):
    """The trace of a text or of bytes. What was said of it is then in `read.said`."""

    def read(text, encoding="utf-8", **settings):
        path = tmp_path / "trace.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        trace, remarks = read_speed_trace(Leader(file=path, **settings))
        read.said = [it.text.removeprefix(f"leader.file {path}") for it in remarks]
        return trace

    return read


def table(times, speeds, header="time,speed"):
    return "\n".join([header, *(f"{time},{it}" for time, it in zip(times, speeds, strict=True))])


@pytest.mark.parametrize(
    "text",
    [
        "time,speed\n0,10\n1.5,12.5\n",
        "0,10\n1.5,12.5",
        "0,10\r1.5,12.5\r\x1a",
        "SPEED,Time\r\n\r\n10,100\r\n12.5,101.5\r\n,\r\n",
        "A test drive\n\ntime;speed\n0;10\n1,5;12,5\n",
        "sep=;\n;time;speed;\n;-1;10;\n;0,5;12,5;\n",
        '"t","v","grade"\n"0","10","1"\n"1,5","12,5","2"\n',
        "time (ms)\tspeed (km/h)\n0\t36\n1500\t45\n",
        "time (ms) speed (km/h)\n0 36\n1500 45\n",
        "time_ms,speed_kph\n0,36\n1500,45\n",
        "TIMEMS,SPEEDKMH\n0,36\n1500,45\n",
        "cycSecs,cycMps,cycGrade\n0,10,0\n1.5,12.5,0\n",
        f"Test Time, secs Target Speed, mph\n0\t{10 / MPH}\n1.5\t{12.5 / MPH}\n",
        "speed,time\nkm/h,ms\n36,0\n45,1500\n",
        "time [min],speed [cm/s],accel [m/s²]\n0,1000,0\n0.025,1250,0\n",
        "  0   10\n  1.5 12.5\n",
        "time speed\n0 10\n1,5 12,5\n",
        "# by hand\n# time speed_kmh\n0 36\n# halfway\n1.5 45\n",
        "time|speed_kmh\n-----|-----\n0|36\n1.5|45\n",
        "2024 Straße, Lauf 3\n12,5\nDate,8,10,2019\ntime,speed\n0,10\n1.5,12.5\n",
        '"time\n(ms)",speed,note\n0,10,"two\r\nlines"\n1500,12.5,""\n',
        "driver,time,speed\nJo,0,10\nJo,1.5,12.5\n",
        "time,ego_speed,pred_speed,speed_err\n0,10,1,1\n1.5,12.5,1,1\n",
        'time_ms,speed\n"1,000",10.0\n"2,500",12.5\n',
        "time_ms;speed\n1.000;10\n2.500;12,5\n",
        "time_ms;speed\n1 000;10\n2 500;12,5\n",
        "time,speed\n1721289815.1,10\n1721289816.6,12.5\n",
        "time,speed\n1721289815100,10\n1721289816600,12.5\n",
        "stamp,speed\n1721289815100000001,10\n1721289816600000001,12.5\n",
        "time,speed\n0:11:28.92,10\n0:11:30.420000,12.5\n",
        "time;speed\n23:59:59,5;10\n00:00:01;12,5\n",
        "time,speed\n59:59.0,10\n00:00.5,12.5\n",
        "time,speed\n11:59:59 AM,10\n12:00:00.5 PM,12.5\n",
        "time,speed\n2024-02-29T23:59:59Z,10\n2024-03-01T01:00:00.5+01:00,12.5\n",
        "time;speed\n01.02.2024 23:59:59;10\n02.02.2024 00:00:00,5;12,5\n",
        "time,speed\n2/1/2024 23:59:59,10\n2/2/2024 0:00:00.5,12.5\n",
        "time,speed\n31-Jan-2024 23:59:59,10\n01-Feb-2024 00:00:00.5,12.5\n",
        'time,speed\n"March 31, 2024 11:59:59 PM",10\n"April 1, 2024 12:00:00.5 AM",12.5\n',
        "time;speed\n31. Mai 2024 23:59:59;10\n1. Juni 2024 00:00:00,5;12,5\n",
        "time,speed\nTue Dec 31 23:59:59 CET 2024,10\nWed Jan 1 00:00:00.5 CET 2025,12.5\n",
        "time,speed\n0 s,36 km/h\n1.5 s,45 km/h\n",
        "time speed\n0 ms 36 km/h\n1500 ms 45 km/h\n",
        "0s;36km/h\n1,5s;45km/h\n",
        "sec,nanosec,speed\n7,750000000,10\n9,250000000,12.5\n",
        "speed,header.stamp.nsecs,header.stamp.secs\n10,750000000,7\n12.5,250000000,9\n",
        ",elapsed,speed\n0,0,10\n1,1.5,12.5\n",
        "timestep,sim_time,speed\n0,0,10\n1,1.5,12.5\n",
        "frame,at (ms),speed\n7,0,10\n8,1500,12.5\n",
        "time_gap,timestamps,speed (GPS)\n2,0,10\n1,1.5,12.5\n",
        "temps,vitesse (kilomètres par heure)\n0,36\n1.5,45\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_trace_is_read_however_it_is_laid_out(read, text, encoding):
    np.testing.assert_allclose(read(text, encoding), [[0, 1.5], [10, 12.5]], rtol=1e-12)
    assert len(read.said) == 1


@pytest.mark.parametrize(
    "times",
    [
        (100, 101.125),
        (datetime.time(9, 0), datetime.time(9, 0, 1, 125_000)),
        (datetime.timedelta(hours=30), datetime.timedelta(hours=30, seconds=1.125)),
        (datetime.datetime(2024, 1, 1), datetime.datetime(2024, 1, 1, 0, 0, 1, 125_000)),
        None,  # whole lines in the first column
    ],
)
def test_a_workbook_is_read(read, tmp_path, times):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    rows = [["A drive"], [], [None, "Time", "Speed (km/h)"]]
    rows += [[None, *it] for it in zip(times or (0, 0), (36, 45), strict=True)]
    for row in rows if times else [["time;speed kph"], ["0;36"], ["1,1250;45"]]:
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    np.testing.assert_allclose(
        read((tmp_path / "book.xlsx").read_bytes()), [[0, 1.125], [10, 12.5]]
    )


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Time,Speed1,Speed2\n0,1,10\n1.5,3,12.5\n", {"column": "speed2"}),
        ("a,b (km/h),c\n1,36,0\n3,45,1.5\n", {"column": "b", "time_column": "c"}),
        ("0,1,10\n1.5,3,12.5\n", {"column": "3"}),
        (
            "Время,Скорость,x\n0,36,0\n1500,45,0\n",
            {"column": "скорость", "unit": "kmh", "time_unit": "ms"},
        ),
        ("car,time,speed\n1,0,1\n2,0,10\n1,1,1\n2,1.5,12.5\n2,9,1\n", {"rows": "car=2, time<9"}),
    ],
)
def test_settings_say_what_the_file_does_not(read, text, settings):
    np.testing.assert_allclose(read(text, **settings), [[0, 1.5], [10, 12.5]])


@pytest.mark.parametrize(
    ("size", "headings"),
    [
        (1, "speed_ms|speed (ms-1)|speed in m/s|v [m s^-1]|v (metres per second)|v, м/\u0441"),
        (1 / 3.6, "Speed (kmph)|SPEEDKMPH|speed_km_h|speedKph|v (km/hr)|snelheid (km/u)|v (км/ч)"),
        (1 / 3.6, "speed (Kilometer pro Stunde)|speed_kilometers_per_hour|v [km h-1]|v (km/t)"),
        (MPH, "speed_mph|speed (miles per hour)|speed (mi/h)|speedMPH|v (m.p.h.)"),
        (0.3048, "speed_fps|speed (feet/second)|speed_ftps|v (ft/sec)"),
        (0.01, "speed_cmps|speedcmps|v (centimetres per second)"),
        (1 / 60, "speed (m/min)"),
        (1852 / 3600, "speed (kt)|speed_knots"),
    ],
)
def test_a_unit_is_read_in_any_spelling(read, size, headings):
    for heading in headings.split("|"):
        assert read(f"time;{heading}\n0;10\n9;10\n").speeds[0] == pytest.approx(10 * size), heading


def test_what_ros2_topic_echo_wrote_is_read(read):
    rows = (f"{1_700_000_000 + it // 10},{it % 10 * 10**8},base,{it / 10},0.0" for it in range(25))
    trace = read("\n".join(rows), column="4")
    np.testing.assert_allclose(trace, [np.arange(25) / 10] * 2)


def test_what_was_understood_is_said(read):
    read("Time (ms),Speed (mph)\n500,0\n30500,50\n")
    assert read.said == [
        ": time from Time (ms) (ms), speed from Speed (mph) (mph); 30 s, top speed 22.35 m/s; "
        "not smoothed (leader.smoothing)"
    ]


@pytest.mark.parametrize(
    ("text", "warning", "duration"),
    [
        ("time,speed\n0,1\n1,\n2,3\n", "line 3: a gap of 2 s is interpolated", 2),
        ("time,speed\n0,1\n1,#N/A\n2,3\n", "line 3: a gap of 2 s", 2),
        (table([0, 1, 2, 3, 6, 7], [1, 2, 3, 4, 7, 8]), "line 6: a gap of 3 s", 7),
        ("time,speed\n0,\n1,1\n2,2\n3,nan\n", "line 2: 2 of the rows at either end", 1),
        ("time,speed\n,\nn/a,7\n0,1\n1,2\n", "line 4: the rows before this one have no time", 1),
        ("time,speed,x,y\n0,1\n1,2\n", "rows are shorter than its header", 1),
        (
            table(range(12), [*range(1, 6), -999, *range(7, 13)]),
            "-999 in speed is taken to mean",
            11,
        ),
        ("time,speed\n0,1\n1,2\nMean,1.5\n", "line 4: from here on there are no times", 1),
        (table(range(0, 2000, 100), 1 + np.arange(20) / 10), "ms; set leader.time_unit", 1.9),
    ],
)
def test_what_is_mended_gets_a_warning(read, text, warning, duration):
    trace = read(text)
    np.testing.assert_allclose(trace.speeds, 1 + trace.times)
    assert trace.duration == duration
    assert warning in read.said[1]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "time,speed\n0,0\n60,90\n",
            "90 m/s is implausibly fast; if it is in km/h or mph, set leader.unit",
        ),
        ("time,speed\n0,0\n0.2,20\n", "100 m/s², which is implausible .* leader.time_unit"),
        ("time,speed\n0,1.0,7\n1,2.0,7\n", "line 2: it has more numbers than the header has names"),
        ("time,speed\n0,-0.1\n2,2\n", "line 2: speeds down to -0.1 m/s are taken for 0"),
        ("time\tspeed\n1\t1,250\n2\t2,500\n", "line 2: 1,250 is read with a decimal comma"),
    ],
)
def test_what_is_doubtful_gets_a_warning(read, text, warning):
    read(text)
    assert re.search(warning, read.said[1])


def test_waypoints_far_apart_are_no_gaps(read):
    assert read(table([0, 10, 20, 30, 40, 100], [0, 20, 20, 0, 0, 30])).speed_at(70) == 15
    assert len(read.said) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line with a number"),
        ("time,speed\n0,1\n", "at least two rows"),
        ("1\n2\n", "two columns"),
        ("time, in s, speed, mph\n0\t1\n1\t2\n", "line 1: the header names more columns"),
        ("time,speed\n0,0,10,5\n0,5,11,5\n", "line 2: it has more numbers .* semicolons"),
        ("0,1,2\n1,1,2\n", "needs a header"),
        ("time,speed1,speed2\n0,1,2\n1,1,2\n", r"set leader\.column .*\(speed1, speed2\)"),
        ("speed,x\n0,1\n1,2\n", "set leader.time_column"),
        ("vehicle,time,speed\n0,0,1\n1,1,2\n", "several cars; .* leader.rows=vehicle=0"),
        ("time,speed (rad/s)\n0,1\n1,2\n", "rad/s is no unit .* leader.unit"),
        ("time,speed\n0,1\n1,fast\n", "line 3: column 2 holds 'fast'"),
        ("time,speed\n0,1\n1,1_0\n", "line 3: column 2 holds '1_0'"),
        ("time,speed\n0,1\n1,1e999\n", "line 3: column 2 holds '1e999'"),
        ("time,speed\n0,1x\n1,2\n2,2\n", "line 2: column 2 holds '1x'"),
        ("time,speed\n#REF!,1\n1,2\n2,2\n", "line 2: column 1 holds '#REF!'"),
        ('time,speed,note\n0,1,"a\nb"\n1,x,\n', "line 4: column 2 holds 'x'"),
        ("time,speed\n0,30 km/h\n1,20 mph\n", "line 2: column 2 holds '30 km/h'.* one unit"),
        ("time,acceleration\n0,1\n1,2\n", "set leader.column"),
        ("time,speed\n0,1\nn/a,2\n2,2\n", "line 3: column 1 holds 'n/a'"),
        ("time,speed (furlongs per fortnight)\n0,1\n1,2\n", "no unit .* leader.unit"),
        ("time;speed, cubits\n0;1\n1;2\n", "cubits is no unit"),
        ("time,speed [%]\n0,1\n1,2\n", "% is no unit .* leader.unit"),
        ("time,speed_kps\n0,1\n1,2\n", "kps is no unit .* leader.unit"),
        ("time,speed (km)\n0,1\n1,2\n", "km is no unit .* leader.unit"),
        ("time,speed (0.1 km/h)\n0,1\n1,2\n", "0.1 km/h is no unit"),
        ("time,speed (m/s2)\n0,1\n1,2\n", "m/s2 is no unit"),
        ("time (frames),speed\n0,1\n1,2\n", "frames is no unit .* leader.time_unit"),
        ("index,speed\n0,1\n1,2\n2,2\n", "index counts the rows.* leader.time_column"),
        (",speed\n0,1\n1,2\n2,2\n", "counts the rows"),
        ("timestep,speed\n0,1\n1,2\n2,2\n", "timestep counts the rows"),
        ("wall_time,sim_time,speed\n0,0,1\n3,1,2\n6,2,2\n", "wall_time and sim_time disagree"),
        ("time,lap,speed\n0,a,1\n1,a,1\n0,b,1\n1,b,1\n", "where lap changes.* leader.rows lap=a"),
        (table(range(9), [f"36,{10 * it}" for it in range(9)], "t,speed,x"), "suggest km/h"),
        (b"MATLAB 5.0 MAT-file\0\0", r"a MATLAB \.mat file"),
        ('<?xml version="1.0"?>\n<gpx><trkpt lat="1" lon="2"/></gpx>', "a GPX track"),
        ('<?xml version="1.0"?>\n<tripinfos/>', "is XML"),
        ('<fcd-export><timestep time="0">', "SUMO has not finished"),
        ('[{"time": 0, "speed": 1}]', "is JSON"),
        (b"\x1f\x8b\x08\0", "compressed"),
        (b"#ROSBAG V2.0\n", "a ROS bag"),
        ("time,speed\n0,1\n1,2\ntime,speed\n2,2\n", "line 4: column 1 holds 'time'"),
        ("time,speed\n0,1\n\n2,1\n2,1\n", "line 5: time does not increase"),
        ("time,speed\n0,1\n2,1\n1,1\n", "line 4: time runs backwards"),
        ("time,speed\n0,1\n1e30,1\n", "line 3: the time is out of range"),
        (table([0, 1, 2, 3, 30, 31], [1] * 6), "line 6: there is a gap of 27 s.* leader.max_gap"),
        (table(range(9), [1, 1, *[""] * 6, 1]), "line 4: there is a gap of 7 s"),
        ("time,speed\n0,1\n1,-1\n", "line 3: the speed is negative"),
        ("time,speed\n0,1\n1,130\n", "line 3: .* km/h.* leader.unit"),
        ("PK\x03\x04\x00", "nor a sound .xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ("\x7fELF" + "x" * 99 + "\0", "not plain text"),
    ],
)
def test_a_bad_trace_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def saved_somehow(rng, times, speeds):
    """A text that a spreadsheet or a logger might make of times in whole ms, and speeds."""
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|."])
    unit, size = rng.choice(
        [("m/s", 1), ("mps", 1), ("km/h", 1 / 3.6), ("kph", 1 / 3.6), ("mph", MPH)]
    )
    start = rng.choice([0, -5000, 86_390_000, 1_721_289_815_000])
    spellings = {"time_s": lambda ms: f"{ms / 1000:.4f}", "time(ms)": str}
    if start > 0:
        clock = lambda ms: datetime.datetime(1970, 1, 1) + datetime.timedelta(milliseconds=ms)  # noqa: E731
        spellings |= {
            "clock": lambda ms: f"{clock(ms):%H:%M:%S.%f}",
            "stamp": lambda ms: clock(ms).isoformat(),
        }
    name, spelt = rng.choice(list(spellings.items()))
    columns = [
        [name, *(spelt(start + it) for it in times)],
        [
            rng.choice(["speed_{}", "Velocity[{}]", "v({})"]).format(unit),
            *(f"{it / size:.9f}" for it in speeds),
        ],
        ["note", *(rng.choice(["a", "7", "é"]) for _ in times)],
    ][: rng.choice([2, 3])]
    rng.shuffle(columns)
    quote = rng.choice(["{}", '"{}"'])
    lines = [
        delimiter.join(quote.format(it.replace(".", mark)) for it in row)
        for row in zip(*columns, strict=True)
    ]
    lines[0] = rng.choice([str, str.upper, str.lower])(lines[0])
    lines.insert(rng.randrange(len(lines)), rng.choice(["", delimiter * 2]))
    titles = rng.sample(
        ["Test drive, lap 2", "2024-05-01", "Driver: N. N.", "# logger 1.2"], rng.randrange(3)
    )
    return rng.choice(["\n", "\r\n"]).join(titles + lines)


@pytest.mark.parametrize("seed", range(10))
def test_any_drive_saved_in_any_way_reads_the_same(read, seed):
    rng = random.Random(seed)
    for _ in range(30):
        times = range(0, rng.choice([100, 250, 1000]) * rng.randrange(3, 60), 250)
        times = times if len(times) > 2 else range(0, 750, 250)
        speeds = 15 + 10 * np.sin(np.array(times) / 5000 + rng.random())
        text = saved_somehow(rng, times, speeds)
        trace = read(text, rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        np.testing.assert_allclose(trace, [np.array(times) / 1000, speeds], atol=1e-8, err_msg=text)


@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_file_is_refused_or_read_and_never_crashes(read, seed):
    rng = random.Random(seed)
    for _ in range(100):
        text = list(saved_somehow(rng, range(0, 600, 100), [1.0] * 6))
        for _ in range(rng.randrange(1, 6)):
            at = rng.randrange(len(text))
            text[at : at + rng.choice([0, 1, 9])] = rng.choice('\n\r,;"\t -:.e9#\0²')
        try:
            trace = read("".join(text))
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert (np.diff(trace.times) > 0).all()
            assert ((trace.speeds >= 0) & (trace.speeds <= 100)).all()


@pytest.mark.parametrize("spoil", ["noise", "steps"])
def test_a_noisy_speed_gives_the_leader_of_the_clean_one(read, tmp_path, spoil):
    times = np.arange(400) / 10
    clean = 15 - 3 * np.cos(np.pi * times / 10)
    noisy = clean + np.random.default_rng(0).normal(0, 0.2, 400)
    text = table(times, noisy if spoil == "noise" else (clean * 3.6).round() / 3.6)
    assert abs(np.diff(read(text, smoothing=0).speeds)).max() > 0.25
    trace = read(text)
    assert "smoothed over 0." in read.said[0]
    assert abs(np.diff(trace.speeds - clean)).max() * 10 < 0.35
    result = summary(highway(f"followers=2 controller.rate=20 leader.file={tmp_path}/trace.csv"))
    assert result.peak_commands[0] == pytest.approx(0.3 * np.pi, abs=0.15)
    assert result.string_stable_fraction == 1


def test_smoothing_is_the_gaussian_that_it_says(read):
    times = np.arange(401) / 10
    trace = read(table(times, 15 + np.cos(np.pi * times / 2)), smoothing=0.7)
    assert trace.speed_at(20) - 15 == pytest.approx(np.exp(-((0.7 * np.pi / 2) ** 2) / 2), rel=1e-4)


def test_the_city_cycle_reads_the_same_in_mph_and_in_mps(field_data):
    files = (field_data / "cycles" / it for it in ("udds.csv", "uddscol.txt"))
    np.testing.assert_allclose(*(read_speed_trace(Leader(file=it))[0] for it in files), atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "top"),
    [
        ("cycles/hwfet.csv duration=60", 26.78),
        ("openacc/dynamic_part7.csv leader.column=Speed1", 8.25),
        ("openacc/dynamic_part26.csv leader.column=Speed7", 12.9),
        ("scale_cars/iser_lfbk_0_0-10k.csv leader.rows=veh_ind=0", 3.63),
        ("radio/south_n8_v10_04.txt", 3.8),
    ],
)
def test_each_public_table_leads_a_sensible_run(field_data, changes, top):
    scenario = highway(f"followers=2 controller.rate=20 leader.file={field_data}/{changes}")
    assert read_speed_trace(scenario.leader)[0].speeds.max() == pytest.approx(top, abs=0.05)
    result = summary(scenario)
    assert result.min_gap > 1.5
    assert result.head_to_tail_gain < 1
