import numpy as np
import pytest
from helpers import highway

from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
from cacc_ros.files.logs.radio_trace import read_radio_trace
from cacc_ros.settings.sections import Link
from cacc_ros.sim.radio.link import Link as RadioLink


def arrivals(changes, beacons=2000, links=50):
    """One row for each copy that arrives: the beacon's number, its link and its delay in steps."""
    scenario = highway(changes)
    trace = prepare(scenario).radio_traces.get(scenario.link.source)
    radios = list(enumerate(RadioLink(scenario, trace, run, 1) for run in range(links)))
    sent = (
        (k, link, it.send(10 * k * scenario.dt, True))
        for k in range(beacons)
        for link, it in radios
    )
    return np.array([(k, link, delay) for k, link, delays in sent for delay in delays if delay])


def losses(changes, beacons=2000, links=50):
    lost = np.ones((beacons, links), bool)
    lost[tuple(arrivals(changes, beacons, links).T[:2])] = False
    return lost


@pytest.mark.parametrize(("changes", "burst"), [("", 1 / 0.8), ("link.burst=5", 5)])
def test_loss_and_burst_length_are_as_set(changes, burst):
    lost = losses(changes)
    assert lost.mean() == pytest.approx(0.2, abs=0.01)
    assert lost.sum() / np.sum(lost[1:] & ~lost[:-1]) == pytest.approx(burst, rel=0.04)


def test_an_outage_loses_everything_from_its_start_to_its_end():
    lost = losses("link.loss=0 link.outages=[[1,1.3],[2,2.1]]", 30, 3)
    assert np.flatnonzero(lost.any(axis=1)).tolist() == [10, 11, 12, 20]
    assert lost.sum() == 12


def test_jitter_reorders_and_duplicates_come_on_top():
    beacon, link, delay = arrivals("link.loss=0 link.jitter=0.3", 400).T
    assert (delay.min(), delay.max(), delay.mean()) == (2, 32, pytest.approx(17, abs=0.3))
    assert (np.diff((10 * beacon + delay)[link == 0]) < 0).any()
    assert len(arrivals("link.duplicates=0.25", 400)) == pytest.approx(400 * 50, rel=0.02)


@pytest.fixture
def trace(tmp_path):
    def trace(text):
        (tmp_path / "radio.txt").write_text(text)
        return tmp_path / "radio.txt"

    return trace


@pytest.mark.parametrize(
    "text",
    [
        "time\n5.0\n5.1\n5.2\n5.5\n5.6\n5.7\n5.8\n5.9\n",
        "lat,timediff\n" + "".join(f"7,0:11:28.{k}\n" for k in (0, 1, 2, 5, 6, 7, 8, 9)),
        "time (ms)\n0\n100\n200\n500\n600\n760\n800\n900\n",  # one is late, and not lost
    ],
)
def test_gaps_in_a_trace_are_replayed_as_losses_round_and_round(trace, text):
    lost = losses(f"link.file={trace(text)}", 30)
    assert (lost.sum(axis=0) == 6).all()
    assert (lost[10:] == lost[:-10]).all()
    assert len({tuple(link) for link in lost.T}) > 5


@pytest.mark.parametrize(
    "text",
    [
        "pub_time(ms) sub_time(ms)\n1100 1130\n1000 1500\n1200 1230\n",
        "time,delay\n0,500\n.1,30\n.2,30",
    ],
)
def test_measured_delays_are_replayed(trace, text):
    path = trace(text)
    _, _, delays = arrivals(f"link.file={path}", 3, 1).T
    assert sorted(delays) == [3, 3, 50]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n1\n", "at least two different times"),
        ("time\n1\n3\n2\n", "line 4: time runs backwards"),
        ("a,b\n1,2\n3,4\n", "set link.column"),
        ("sent,received\n1,2\n3,2.5\n", "line 3: a packet arrives before it is sent"),
        ("time,delay\n1,2\n2,900\n3,2\n", "line 3: .* in ms"),
        ("time\n0\n0.001\n0.002\n1e9\n", "more than 10,000,000 packets"),
    ],
)
def test_a_bad_trace_is_refused_with_the_cause(trace, text, message):
    with pytest.raises(InputError, match=message):
        read_radio_trace(Link(file=trace(text)))


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("time\n0\n0,1\n0,2\n0,5\n0,6\n", {}),
        ("time\n0\n100\n200\n500\n600\n", {}),
        ("1721289815000\n1721289815100\n1721289815200\n1721289815500\n1721289815600\n", {}),
        ("".join(f"2024-03-05 10:00:00.{it}\n" for it in (0, 1, 2, 5, 6)), {}),
        ("23:59:59.8\n23:59:59.9\n00:00:00\n00:00:00.3\n00:00:00.4\n", {}),
        ("tx_power;at\n9;0\n9;1e5\n9;2e5\n9;5e5\n9;6e5\n", {"column": "at", "time_unit": "us"}),
        ("from,time\na,0\na,.1\nb,.1\na,.2\nb,.3\na,.5\na,.6\n", {"rows": "from=a"}),
        ("sent,received\n0,0\n.1,.1\n.2,.2\n.3,\n.4,n/a\n.5,.5\n.6,.6\n", {}),
    ],
)
def test_a_trace_is_read_however_it_was_saved(trace, text, settings):
    read, (note, *_) = read_radio_trace(Link(file=trace(text), **settings))
    np.testing.assert_allclose(read.times, [0, 0.1, 0.2, 0.3, 0.5, 0.6], atol=1e-12)
    assert read.lost.tolist() == [False, False, False, True, False, False]
    assert "0.7 s at 10 Hz, 28.6% lost, longest outage 0.2 s" in note.text


@pytest.mark.parametrize("seed", range(10))
def test_any_pattern_of_loss_is_recovered_from_jittery_times(trace, seed):
    rng = np.random.default_rng(seed)
    arrived = np.flatnonzero(np.r_[True, rng.random(500) > rng.uniform(0, 0.2), True])
    times = 50 + arrived * 0.1 + rng.uniform(0, 0.01, len(arrived))
    read, _ = read_radio_trace(Link(file=trace("\n".join(map(str, times)))))
    due = np.searchsorted(read.times, 0.1 * np.arange(502) + 0.05, "right") - 1
    assert np.flatnonzero(~read.lost[due]).tolist() == arrived.tolist()


def test_the_measured_traces_match_their_descriptions(field_data):
    cv2x, _ = read_radio_trace(Link(file=field_data / "radio/cv2x_inner_lane.csv"))
    outages = np.diff(cv2x.times, append=cv2x.duration)[cv2x.lost]
    assert outages.sum() / cv2x.duration == pytest.approx(0.2, abs=0.02)
    assert outages.max() == pytest.approx(17, abs=0.2)
    cellular, _ = read_radio_trace(Link(file=field_data / "radio/south_n8_v10_04.txt"))
    assert not cellular.lost.any()
    assert cellular.delays.max() == pytest.approx(8.2, abs=0.05)
