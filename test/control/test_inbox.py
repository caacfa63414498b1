import numpy as np
import pytest
from helpers import beacon, highway

from cacc_ros.control.safety.inbox import Inbox


class Radio:
    """One car's inbox, which expects car 2."""

    def __init__(self):
        self.inbox, self.step = Inbox(highway()), 0
        self.inbox.listen_to(2)

    def wait(self, steps):
        for _ in range(steps):
            self.inbox.advance()
            self.step += 1

    def send(self, sequence, stamp=None, commands=(1.0,), **fields):
        """Returns the age in steps at which the beacon is taken, if it is."""
        sent = beacon(sequence, sequence if stamp is None else stamp, commands, **fields)
        return self.inbox.age_on_arrival() if self.inbox.accept(sent) else None


@pytest.fixture
def radio():
    radio = Radio()
    assert radio.send(5000) == 2
    radio.wait(10)
    return radio


@pytest.mark.parametrize(
    ("fault", "fields"),
    [
        ("bad_length", {"commands": []}),
        ("bad_length", {"commands": [0.0] * 257}),
        ("not_finite", {"commands": [np.nan, 0]}),
        ("not_finite", {"target": np.inf}),
        ("out_of_range", {"commands": [-21, 0]}),
        ("out_of_range", {"lag": -0.1}),
        ("out_of_range", {"delay": 1e9}),
        ("wrong_car", {"sender": 1}),
        ("repeated", {"sequence": 5000}),
        ("reordered", {"sequence": 4999}),
    ],
)
def test_a_bad_beacon_is_dropped_counted_and_leaves_no_trace(radio, fault, fields):
    assert radio.send(**{"sequence": 5010, "commands": [3.0]} | fields) is None
    assert +radio.inbox.dropped == {fault: 1}
    assert (radio.inbox.accepted, radio.inbox.nu) == (1, 1)
    assert radio.send(5010) == 2


def test_a_beacon_may_leave_its_optional_fields_at_their_defaults(radio):
    assert radio.send(5010, lag=0, delay=0, sender=-1) == 2


def test_a_delayed_beacon_is_aged_and_a_late_one_dropped(radio):
    assert radio.send(5003) == 2 + 7
    radio.wait(150)
    assert radio.send(5050) is None
    assert +radio.inbox.dropped == {"late": 1}


def test_a_backlog_is_never_taken_for_news(radio):
    radio.wait(800)
    for sequence in range(5010, 5700, 5):
        assert radio.send(sequence) is None
        radio.wait(1)


@pytest.mark.parametrize(
    ("sequence", "stamp"),
    [
        (lambda k: k, lambda k: k + 1.8e11),  # another epoch
        (lambda k: k, lambda k: k - 300 * (k > 200)),  # its clock is set back
        (lambda k: k, lambda k: k + 300 * (k > 200)),
        (lambda k: k, lambda k: 0),
        (lambda k: k * 9 // 10, lambda k: k),  # its loop runs slow
        (lambda k: (k - 500) % 2**32, lambda k: k),
    ],
)
def test_clocks_and_counters_need_not_agree(sequence, stamp):
    radio = Radio()
    for k in range(0, 2000, 10):
        assert radio.send(sequence(k), stamp(k)) == 2
        radio.wait(10)


@pytest.mark.parametrize("garbled", [False, True])
def test_a_sender_that_counts_anew_is_heard_again_after_one_timeout(radio, garbled):
    if garbled:
        radio.send(10**9)
    ages = []
    for k in range(0, 200, 10):
        ages.append(radio.send(k + 5020 * garbled))
        radio.wait(10)
    assert ages == [None] * 10 + [2] * 10


def test_a_replayed_beacon_never_counts_as_a_restart(radio):
    for _ in range(500):
        assert radio.send(5000) is None
        radio.wait(1)
    assert not radio.inbox.linked()


def test_a_link_that_barely_works_does_not_chatter(radio):
    linked = []
    for period in [150] * 5 + [10] * 30:
        radio.send(5000 + radio.step)
        for _ in range(period):
            radio.wait(1)
            linked.append(radio.inbox.linked())
    assert (linked[0], np.count_nonzero(np.diff(linked)), linked[-1]) == (True, 2, True)


def test_a_stale_command_fades(radio):
    radio.wait(80)
    assert radio.inbox.nu == 1
    radio.wait(600)
    assert radio.inbox.nu < 0.01
