"""A measured radio link from a file."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import Remark
from cacc_ros.files.tables.cells import MISSING
from cacc_ros.files.tables.table import Reading, Table, read_table
from cacc_ros.files.tables.times import Times, read_times, without_footer
from cacc_ros.files.tables.units import TIME
from cacc_ros.settings.sections import Link
from cacc_ros.sim.radio.trace import RadioTrace

_MAX_PACKETS = 10_000_000
_MAX_DELAY = 600  # s
# No platoon's radio has a period or a usual delay of so many seconds.
_MILLISECONDS_FROM = 5


def read_radio_trace(link: Link) -> tuple[RadioTrace, list[Remark]]:
    """The packets in `link.file` that arrived. They were sent evenly, so gaps are losses."""
    assert link.file
    reading = Reading("link.", {"time": link.column}, link.rows, time_unit=link.time_unit)
    table = read_table(link.file, "link.file", reading)
    sent, received = (
        _times_among(table, r"^(pub|sen[dt]|tx)"),
        _times_among(table, r"^(sub|rec|arriv|rx)"),
    )
    measured = table.find(r"delay|latency")
    column = table.chosen("time")
    if (
        column is None
        and (column := next(iter(sent or received or table.find(TIME)), None)) is None
    ):
        if len(table.rows[0][1]) > 1:
            raise table.error(f"set link.column to the one that holds the time ({table.headings})")
        column = 0
    table = without_footer(table, column)
    is_arrival = column in received
    delay_column = next(iter(measured if is_arrival or not (sent and received) else received), None)
    if delay_column is not None:
        table = _arrived(table, delay_column)

    stamps = read_times(table, column)
    steps = np.diff(np.unique(stamps.since(int(stamps.nanoseconds[0]))))
    stamps = _in_likely_unit(table, column, stamps, steps)
    times, delays = stamps.since(int(stamps.nanoseconds[0])), None
    understood = f"time from {table.heading(column)} ({stamps.unit or 's, assumed'})"
    if delay_column is None:
        table.refuse(np.diff(times, prepend=-np.inf) < 0, "time runs backwards")
    else:
        delays = _delays(table, delay_column, stamps, is_time=delay_column in received)
        times = times - delays * is_arrival
        order = np.argsort(times)  # a log may be in order of arrival
        times, delays = times[order], delays[order]
        understood += f", delays of up to {delays.max():.3g} s from {table.heading(delay_column)}"

    trace, period = _fill_gaps(table, times - times[0], delays)
    outages = np.diff(trace.times, append=trace.duration)[trace.lost]
    table.note(
        f"{understood}; {trace.duration:.4g} s at {1 / period:.3g} Hz, "
        f"{outages.sum() / trace.duration:.1%} lost, longest outage {outages.max(initial=0):.3g} s"
    )
    return trace, table.remarks


def _times_among(table: Table, pattern: str) -> list[int]:
    """Not `tx_power` or `receiver`."""
    others = table.find(r"pow|rssi|dbm|(sender|receiver|[_ ]id)\b|seq|bytes|size|count|record\b")
    return [it for it in table.find(pattern) if it not in others]


def _arrived(table: Table, column: int) -> Table:
    """A packet that was lost may have a row all the same, without an arrival."""
    arrived = table.only(it.lower() not in MISSING for it in table.cells(column))
    if not arrived.rows:
        raise table.error(f"{table.heading(column)} is empty")
    return arrived


def _in_likely_unit(table: Table, column: int, times: Times, sizes: Array) -> Times:
    if times.unit or not len(sizes) or np.median(sizes) < _MILLISECONDS_FROM:
        return times
    table.warn(
        f"{table.heading(column)} has no unit, and is taken for ms, since s are implausible; "
        "set link.time_unit to be sure"
    )
    return times.as_milliseconds()


def _delays(table: Table, column: int, sent: Times, is_time: bool) -> Array:
    values = read_times(table, column)
    if not values.unit and sent.unit == "ms" and is_time:
        values = values.as_milliseconds()
    if not is_time:
        values = _in_likely_unit(table, column, values, values.since(0))
    delays = values.since(sent.nanoseconds if is_time else 0)
    table.refuse(delays < 0, "a packet arrives before it is sent")
    too_long = (
        f"a delay is over {_MAX_DELAY} s; if it is in ms, say so in the header or in link.time_unit"
    )
    table.refuse(delays > _MAX_DELAY, too_long)
    return delays


def _fill_gaps(table: Table, times: Array, delays: Array | None) -> tuple[RadioTrace, float]:
    """The trace, and the time between its packets."""
    spacings = np.diff(times)
    if not spacings.any():
        raise table.error("a radio trace needs at least two different times")
    period = float(np.median(spacings[spacings > 0]))
    if times[-1] > period * _MAX_PACKETS:
        raise table.error(f"it spans more than {_MAX_PACKETS:,} packets")

    # Each packet lasts until the next is due. A longer wait is a loss, unless the following
    # packet comes that much early: then it was only jitter.
    waits = spacings + np.minimum(0, np.append(spacings[1:], period) - period)
    gaps = np.flatnonzero(waits > 1.5 * period)
    missing = np.rint(waits[gaps] / period) - 1
    starts = times[gaps + 1] - np.minimum(missing * period, spacings[gaps] - period / 2)
    trace = RadioTrace(
        times=np.insert(times, gaps + 1, starts),
        lost=np.insert(np.zeros(len(times), bool), gaps + 1, True),
        delays=None if delays is None else np.insert(delays, gaps + 1, 0),
        duration=float(times[-1] + period),
    )
    return trace, period
