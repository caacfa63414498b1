import numpy as np
import pytest

from cacc_ros.errors import InputError
from cacc_ros.files.speed_trace import read_speed_trace


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, encoding="utf-8"):
        (tmp_path / "trace.csv").write_text(text, encoding)
        return read_speed_trace(tmp_path / "trace.csv", column)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time,speed\n0,10\n1.5,12.5\n",
        "0,10\n1.5,12.5",
        "SPEED,Time\r\n\r\n10,100\r\n12.5,101.5\r\n,\r\n",
        "A test drive\n\ntime;speed\n0;10\n1,5;12,5\n",
        '"t","v","grade"\n"0","10","1"\n"1,5","12,5","2"\n',
        "time (ms)\tspeed (km/h)\n0\t36\n1500\t45\n",
        "time_ms,speed_kph\n0,36\n1500,45\n",
        f"Test Time, secs Target Speed, mph\n0\t{10 / 0.44704}\n1.5\t{12.5 / 0.44704}\n",
        "speed,time\nkm/h,ms\n36,0\n45,1500\n",
        "  0   10\n  1.5 12.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_trace_is_read_however_it_is_laid_out(read, text, encoding):
    np.testing.assert_allclose(read(text, encoding=encoding), [[0, 1.5], [10, 12.5]])


def test_a_column_is_chosen_by_name(read):
    assert read("Time,Speed1,Speed2\n0,1,2\n1,3,4\n", "speed2").speed_at(0.25) == 2.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line that starts with a number"),
        ("time,speed\n0,1\n", "at least two rows"),
        ("1\n2\n", "two columns"),
        ("time, in s, speed, mph\n0\t1\n1\t2\n", "line 1: the header names more columns"),
        ("0,1,2\n1,1,2\n", "needs a header"),
        ("time,speed1,speed2\n0,1,2\n1,1,2\n", r"set leader\.column"),
        ("time,speed\n0,1\n1,fast\n", "line 3: column 2 holds 'fast'"),
        ("time,speed\nn/a,1\n1,2\n2,2\n", "line 2: column 1 holds 'n/a'"),
        ("time,speed\n0,1\n1,nan\n", "line 3: column 2 holds 'nan'"),
        ("time,speed\n0,1\n1\n", "line 3: column 2 holds ''"),
        ("time,speed\n0,1\n\n2,1\n2,1\n", "line 5: time does not increase"),
        ("time,speed\n0,1\n1,-1\n", "line 3: the speed is negative"),
        ("time,speed\n0,1\n1,130\n", "line 3: .* km/h"),
        ("PK\x03\x04\x00", "not plain text"),
    ],
)
def test_a_bad_trace_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_city_cycle_reads_the_same_in_mph_and_in_mps(field_data):
    traces = [read_speed_trace(field_data / "cycles" / it) for it in ("udds.csv", "uddscol.txt")]
    np.testing.assert_allclose(*traces, atol=1e-3)
