"""The packets in a radio trace's table: which column says what of them."""

import re
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Mask
from cacc_ros.errors import Fact
from cacc_ros.files.tables.cells import MISSING, is_clock, is_value
from cacc_ros.files.tables.headings import has_word
from cacc_ros.files.tables.table import Table, listed
from cacc_ros.files.tables.time_column import COUNTER, time_columns
from cacc_ros.files.tables.times import Times, read_times, sampled, timed_rows

_SENT = r"pub\w*|sen[dt]\w*|t?tx\w*|transmit\w*|created|generat\w*"
_RECEIVED = r"sub\w*|rec\w*|rcv\w*|arriv\w*|t?rx\w*"
_NO_TIME = (
    r"\w*pow\w*|pwr|\w*(rssi|dbm|seq|bytes|size|count)\w*|senders?|receivers?|id|record|lat|lon|long|"
    r"latitude|longitude|speed|x|y|rate|snr|port|ip|mac|addr|flag|ok|status|delay|latency"
)
_SEQUENCE = r"\w*seq\w*|(msg|message|packet|pkt|frame|cam|bsm) ?(id|no|nr|num|number|cnt|count)|sn"
_LOST = r"lost|loss|drop(ped)?|miss(ed|ing)?|time ?out|timed out|fail(ed|ure)?|error"
_ARRIVED = r"received|recv|rcvd|rx|arrived|delivered|success(ful)?|ok|ack(ed)?|valid|reply"
_NEVER = re.compile(rf"-(1|9+)(\.0*)?|{_LOST}", re.I)
_MEASURED_ON_ARRIVAL = "rtt|round ?trip|rssi|rsrp|si?nr"
_TRUTH = {"1": True, "1.0": True, "true": True, "yes": True, "y": True, "t": True}
_TRUTH |= {"0": False, "0.0": False, "false": False, "no": False, "n": False, "f": False}
_MAX_DELAY = 600  # s
# No platoon's radio has a period or a usual delay of so many seconds.
_MILLISECONDS_FROM = 5


class Packets(NamedTuple):
    """One for each row."""

    table: Table
    times: Array | None  # of sending if that is known, else of arrival; NaN for some that were lost
    lost: Mask
    delays: Array | None
    numbers: Array | None
    numbered: bool  # whether those are surely the sender's, and do not just count the rows
    facts: list[Fact]


def read_packets(table: Table) -> Packets:
    """Or `InputError`, if it is not clear which column holds the time."""
    sent, received = (_times_among(table, it) for it in (_SENT, _RECEIVED))
    received = [it for it in received if it not in sent]
    sequence = table.worded(_SEQUENCE)
    counter = next(filter(lambda it: _is_whole(table, it), sequence or table.worded(COUNTER)), None)
    column = _time_column(table, sent, received, counter if sequence else None)
    if counter == column or (not sequence and counter is not None and not _rises(table, counter)):
        counter = None
    anchor = counter if counter is not None else column
    if anchor is not None and (counter is not None or _flag(table) is None):
        table = timed_rows(table, anchor)

    is_arrival = column in received
    measured = table.find(r"delay|latency")
    delay = next(iter(measured if is_arrival or not received else received), None)
    lost, facts = _lost(table, [it for it in (column, delay) if it is not None])
    times = delays = None
    if column is not None:
        times, delays, more = _times(table, column, delay, delay in received, lost)
        facts = more + facts
        if is_arrival and delays is not None:
            times = times - np.nan_to_num(delays)
    numbers = None if counter is None else table.numbers(counter)
    if counter is not None and sequence:
        facts.append(Fact("numbers", table.heading(counter)))
    return Packets(table, times, lost, delays, numbers, bool(sequence), facts)


def _time_column(
    table: Table, sent: list[int], received: list[int], numbers: int | None
) -> int | None:
    if (chosen := table.chosen("time")) is not None:
        return chosen
    plain = [it for it in time_columns(table) if it not in received and not _is_flag(table, it)]
    # Beside a time of arrival, a plain time is that of sending if lost packets have it too.
    if received and plain and not sent and not _absent(table, received[0]).any():
        plain = []
    if likely := sent or plain or received:
        return likely[0]
    if numbers is not None and (table.reading.rate or len(table.rows[0][1]) <= 2):
        return None
    if len(table.rows[0][1]) > 1:
        raise table.error(f"set link.column to the one that holds the time ({table.headings})")
    return 0


def _times_among(table: Table, pattern: str) -> list[int]:
    """Not `tx_power`, `receiver`, or a `received` that is 0 or 1."""
    named = (it for it in table.worded(pattern) if not has_word(table.heading(it), _NO_TIME))
    timed = set(time_columns(table))
    likely = [it for it in named if not _is_flag(table, it) and _could_be_times(table, it)]
    return sorted(likely, key=lambda it: it not in timed)


def _could_be_times(table: Table, column: int) -> bool:
    return all(
        is_value(it) or it.lower() in MISSING or re.fullmatch(_LOST, it, re.I)
        for it in table.first(50).cells(column)
    )


def _is_whole(table: Table, column: int) -> bool:
    return all(re.fullmatch(r"\d{1,15}(\.0)?", it) for it in table.first(50).cells(column)[:-1])


def _rises(table: Table, column: int) -> bool:
    values = sampled(table.first(200), column, 200)
    return len(values) > 1 and bool(np.mean(np.diff(values) > 0) > 0.9)


def _is_flag(table: Table, column: int) -> bool:
    def truths(cells: list[str]) -> bool:
        return all(it.lower() in _TRUTH or it.lower() in MISSING for it in set(cells))

    return (
        len(table.rows) > 2
        and any(table.cells(column))
        and truths(table.first(20).cells(column))
        and truths(table.cells(column))
    )


def _flag(table: Table) -> tuple[int, Mask] | None:
    """The column that marks packets as lost, and those."""
    for pattern, means_lost in (_LOST, True), (_ARRIVED, False):
        for column in filter(lambda it: _is_flag(table, it), table.worded(pattern)):
            truths = np.array([_TRUTH.get(it.lower(), False) for it in table.cells(column)])
            if any(table.cells(column)):
                return column, truths == means_lost
    for column in table.worded("status|result|state|outcome|event|flag|type"):
        cells = table.cells(column)
        says = {it: has_word(it, f"{_LOST}|not") for it in set(cells)}
        if any(says.values()) and all(bad or has_word(it, _ARRIVED) for it, bad in says.items()):
            return column, np.array([says[it] for it in cells])
        coded = has_word(table.heading(column), "status|result|outcome") and 1 < len(says) <= 5
        if any(says.values()) or coded:
            name = table.heading(column)
            raise table.error(
                f"{name} holds {listed(sorted(says))}, and may mark lost packets; keep those that "
                f"arrived, as link.rows={name}={cells[0]} may do"
            )
    return None


def _absent(table: Table, column: int) -> Mask:
    cells = table.cells(column)
    return np.array(
        [
            not it[:1].isdigit() and bool(it.lower() in MISSING or _NEVER.fullmatch(it))
            for it in cells
        ]
    )


def _lost(table: Table, columns: list[int]) -> tuple[Mask, list[Fact]]:
    """A packet that was lost may have a row all the same: one that says so, or has no arrival."""
    lost, facts = np.zeros(len(table.rows), bool), []
    if flag := _flag(table):
        lost, facts = flag[1], [Fact("losses", table.heading(flag[0]))]
    for column in columns:
        absent = _absent(table, column)
        if absent.sum() == 1 and column == columns[0]:  # one time may well be -1
            absent &= not table.cells(column)[absent.argmax()].startswith("-1")
        if absent.all():
            raise table.error(f"{table.heading(column)} is empty")
        facts += [Fact("losses", f"the blanks of {table.heading(column)}")] * bool(
            (absent & ~lost).any()
        )
        lost = lost | absent
    told = bool(facts) or len(columns) > 1
    for column in () if told else table.worded(_MEASURED_ON_ARRIVAL):
        if 0 < (absent := _absent(table, column)).mean() < 1:
            name = table.heading(column)
            table.warn(f"rows without {name} are taken for lost packets", int(absent.argmax()))
            return absent, [Fact("losses", f"the blanks of {name}", assumed=True)]
    for column in () if told else range(min(len(table.header), 50)):
        if _is_flag(table, column) and len(set(table.cells(column))) > 1:
            table.warn(
                f"if {table.heading(column)} marks lost packets, leave those out by link.rows"
            )
    if lost.all():
        raise table.error("every packet in it is marked as lost; link.loss=1 gives that link")
    return lost, facts


def _times(
    table: Table, column: int, delay: int | None, is_time: bool, lost: Mask
) -> tuple[Array, Array | None, list[Fact]]:
    timed = ~lost | ~_absent(table, column) if lost.any() else ~lost
    stamps = read_times(table.only(timed), column)
    steps = np.diff(np.unique(stamps.since(int(stamps.nanoseconds[0]))))
    stamps = _in_likely_unit(table, column, stamps, steps)
    times = np.full(len(lost), np.nan)
    times[timed] = stamps.since(int(stamps.nanoseconds[0]))
    facts = [stamps.fact("time", table.heading(column))]
    if delay is None:
        return times, None, facts

    arrived = table.only(~lost)
    values = read_times(arrived, delay)
    if not values.unit and stamps.unit == "ms" and is_time:
        values = values.as_milliseconds()
    if not is_time and not is_clock(arrived.cells(delay)[0]):
        values = _in_likely_unit(table, delay, values, values.since(0))
    delays = np.full(len(lost), np.nan)
    delays[~lost] = values.since(stamps.nanoseconds[~lost[timed]] if is_time else 0)
    if is_time:  # some loggers leave the arrival of a lost packet at 0
        never = np.flatnonzero(~lost)[(values.nanoseconds == 0) & (delays[~lost] < 0)]
        lost[never], delays[never] = True, np.nan
    table.refuse(delays < 0, "a packet arrives before it is sent")
    too_long = (
        f"a delay is over {_MAX_DELAY} s; if it is in ms, say so in the header or in link.time_unit"
    )
    table.refuse(delays > _MAX_DELAY, too_long)
    return times, delays, [*facts, values.fact("delays", table.heading(delay))]


def _in_likely_unit(table: Table, column: int, times: Times, sizes: Array) -> Times:
    if times.unit or not len(sizes) or np.percentile(sizes, 25) < _MILLISECONDS_FROM:
        return times
    table.warn(
        f"{table.heading(column)} has no unit, and is taken for ms, since s are implausible; "
        "set link.time_unit to be sure"
    )
    return times.as_milliseconds()
