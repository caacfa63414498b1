"""One known link, logged in many ways."""

import random

import numpy as np
import pytest
from helpers import highway

import cacc_ros
from cacc_ros import InputError
from cacc_ros.files.logs.radio_trace import read_radio_trace
from cacc_ros.settings.sections import Link

SENT = np.arange(2000) / 10


def arrived(loss, seed=0):
    """The first and the last do, since a log of arrivals knows nothing beyond them."""
    return np.r_[True, np.random.default_rng(seed).random(len(SENT) - 2) >= loss, True]


@pytest.fixture
def read(tmp_path):
    """The share that is lost, and the duration."""

    def read(log, kept=slice(None), title="", **settings):
        if isinstance(log, dict):
            rows = zip(*(np.array(it)[kept] for it in log.values()), strict=True)
            log = "\n".join(",".join(map(str, row)) for row in [log, *rows])
        (tmp_path / "radio.txt").write_text(title + log)
        read.trace, remarks = read_radio_trace(Link(file=tmp_path / "radio.txt", **settings))
        read.said = " ".join(it.text for it in remarks)
        spans = np.diff(read.trace.times, append=read.trace.duration)
        assert (spans >= 0).all()
        return spans[read.trace.lost].sum() / read.trace.duration, read.trace.duration

    return read


def truth(ok, within=0.005):
    return pytest.approx(1 - ok.mean(), abs=within), pytest.approx(200, rel=0.01)


@pytest.mark.parametrize("jitter", [0, 0.02])
@pytest.mark.parametrize("loss", [0, 0.3, 0.5, 0.6, 0.8, 0.9, 0.95])
def test_loss_is_right_from_times_alone(read, loss, jitter):
    for seed in range(5):
        ok, late = arrived(loss, seed), np.random.default_rng(seed).uniform(0, jitter, len(SENT))
        assert read({"time": (SENT + late).round(2)}, ok) == truth(ok)


@pytest.mark.parametrize("wrap", [128, 256, 1000, 2**16])
@pytest.mark.parametrize("loss", [0.2, 0.95])
def test_sequence_numbers_give_it_through_any_jitter_and_wrap(read, loss, wrap):
    ok = arrived(loss)
    ok[700:1000] = False
    times = SENT + np.random.default_rng(0).uniform(0, 0.09, len(SENT))
    assert read({"time": times, "msgCnt": (np.arange(2000) + 2**16 - 99) % wrap}, ok) == truth(ok)


def test_numbers_that_come_twice_out_of_order_or_start_anew(read):
    ok, numbers = arrived(0.2), np.r_[np.arange(300, 1500), np.arange(800)]
    rows = np.sort(np.r_[np.flatnonzero(ok), np.flatnonzero(ok)[::9]])
    rows[[50, 53]] = rows[[53, 50]]
    assert read({"time": SENT, "seq": numbers}, rows) == truth(ok)


def test_a_stated_rate_shows_a_loss_that_the_times_cannot(read):
    ok = np.arange(2000) % 2 == 0
    assert read({"time": SENT}, ok, file_rate=10) == truth(ok)
    assert read({"time": SENT}, ok, title="# sent at 10 Hz on 5.9 GHz\n") == truth(ok)
    assert read({"seq": range(2000), "received": ok}, file_rate=10) == truth(ok)
    with pytest.raises(InputError, match=r"more packets than link\.file_rate"):
        read({"time": SENT}, file_rate=5)


def test_times_without_a_beat_are_refused(read):
    with pytest.raises(InputError, match=r"no common step; set link\.file_rate"):
        read({"time": np.random.default_rng(0).exponential(0.3, 500).cumsum()})


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("lost", 0, 1),
        ("dropped", "no", "yes"),
        ("received", 1, 0),
        ("rx_ok", "True", "False"),
        ("status", "OK", "TIMEOUT"),
        ("latency_ms", 12, ""),
        ("delay", 0.012, -1),
        ("rtt", 12, ""),
        ("rssi", -80, "nan"),
        ("t_rx", SENT + 5.01, "nan"),
        ("recvTime", SENT + 5.01, 0),
    ],
)
def test_rows_that_are_marked_as_lost_are_lost(read, heading, good, bad):
    ok = arrived(0.7)
    ok[:30] = ok[-30:] = False
    marks = np.where(ok, np.array(good, object), bad)
    assert read({"tx time" if "r" in heading else "time": SENT + 5, heading: marks}) == truth(ok)


@pytest.mark.parametrize("held", [slice(3, 8), slice(0, 10)])
def test_packets_that_come_in_bunches_are_not_lost(read, held):
    times = SENT.reshape(-1, 10).copy()
    times[:, held] = times[:, held][:, -1:] + np.arange(held.stop - held.start) / 1000
    assert read({"time": times.ravel().round(3)})[0] < 0.005
    assert "came in bunches" in read.said


@pytest.mark.parametrize("heading", ["sender_id", "src", "receiver", "whatever"])
def test_several_senders_are_never_merged(read, heading):
    log = {"time": SENT / 2, heading: ["a", "b"] * 1000}
    with pytest.raises(InputError, match=f"link.rows={heading}=a"):
        read(log)
    assert read(log, rows=f"{heading}=a") == (0, pytest.approx(100))


def test_a_column_that_merely_varies_is_no_sender(read):
    ok, strengths = arrived(0.2), np.random.default_rng(0).integers(-83, -80, 2000)
    assert read({"index": np.cumsum(ok), "time": SENT, "rssi": strengths}, ok) == truth(ok)


@pytest.mark.parametrize(
    ("reply", "silence", "end", "rate"),
    [
        ("[{time:.6f}] 64 bytes from h: icmp_seq={n} ttl=64 time=8.2 ms", "", "", None),
        (
            "64 bytes from h: icmp_seq={n} ttl=64 time=8.20 ms",
            "From g icmp_seq={n} Destination Host Unreachable",
            "2000 packets transmitted, 9 received, time 199900ms",
            None,
        ),
        ("64 bytes from h: icmp_seq={n} time=8.2 ms", "Request timeout for icmp_seq {n}", "", 10),
        ("Reply from h: bytes=32 time=8.2ms TTL=64", "Request timed out.", "", 10),
    ],
)
def test_what_ping_printed(read, reply, silence, end, rate):
    ok = arrived(0.6)
    lines = (
        (reply if it else silence).format(n=n + 1, time=1.7e9 + n / 10) for n, it in enumerate(ok)
    )
    assert read("\n".join([*lines, end]), file_rate=rate) == truth(ok)
    assert read.trace.delays.max() == pytest.approx(0.0041)


@pytest.mark.parametrize("seed", range(5))
def test_one_link_written_in_any_way_gets_one_answer(read, seed):
    rng = random.Random(seed)
    for _ in range(12):
        ok = arrived(rng.uniform(0, 0.95), rng.randrange(99))
        unit, size = rng.choice([("", 1), ("_ms", 1000), (" (microseconds)", 1e6)])
        sent = size * (SENT + rng.choice([0, 5000]))
        received = sent + size * np.random.default_rng(seed).uniform(0.002, 0.02, len(SENT))
        sending, arrival = rng.choice(
            [("t_tx", "t_rx"), ("sent", "received"), ("pubTime", "subTime")]
        )
        columns = rng.choice(
            [
                {f"time{unit}": received},
                {arrival + unit: received},
                {sending + unit: sent, arrival + unit: np.where(ok, received, np.nan)},
                {f"timestamp{unit}": sent, "lost": ~ok},
            ]
        )
        kept = ok if len(columns) == 1 or rng.random() < 0.3 else slice(None)
        more = {"seq": np.arange(2000) % 256, "tx_power": [23] * 2000, "sender": ["a"] * 2000}
        columns |= dict(rng.sample(list(more.items()), rng.randrange(4)))
        assert read(dict(rng.sample(list(columns.items()), len(columns))), kept) == truth(ok), list(
            columns
        )


def test_a_sweep_keeps_copies_of_its_traces(tmp_path):
    traces = [tmp_path / f"{it}.csv" for it in "ab"]
    for step, path in enumerate(traces, 1):
        path.write_text(f"time\n0\n0.{step}\n0.{2 * step}\n")
    scenario, out = highway("followers=1 duration=1"), tmp_path / "out"
    cacc_ros.sweep(scenario, {"link.file": traces}, runs=1, out=out, workers=1)
    cacc_ros.sweep(scenario, {"seed": [1]}, runs=1, out=out, workers=1)
    for path in traces:
        (copy,) = (earlier := out / "earlier/1").glob(f"inputs/*/{path.name}")
        assert copy.read_text() == path.read_text()
        assert str(copy.relative_to(earlier)) in (earlier / "scenario.yaml").read_text()
