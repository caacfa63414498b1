"""A measured radio link from a file."""

from pathlib import Path

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.files.table import Table, read_table
from cacc_ros.sim.link import RadioTrace

_MAX_PACKETS = 10_000_000


def read_radio_trace(path: Path) -> RadioTrace:
    """Read the times of the packets that arrived. They were sent evenly, so gaps are losses."""
    table = read_table(path, "link.file")
    sent, received = table.find(r"^(pub|sen[dt]|tx)"), table.find(r"^(sub|rec|arriv|rx)")
    measured = table.find(r"delay|latency")
    column = next(iter(sent or received or table.find("time")), None)
    if column is None and len(table.rows[0][1]) > 1:
        raise table.error("its header must name a column 'time', or 'sent' and 'received'")
    times = table.seconds(column or 0)

    delays: Array | None = None
    if sent and received:
        delays = table.seconds(received[0]) - times
    elif measured:
        delays = table.seconds(measured[0])
    if delays is None:
        table.refuse(np.diff(times, prepend=-np.inf) < 0, "time runs backwards")
    else:
        table.refuse(delays < 0, "a packet arrives before it is sent")
        table.refuse(delays > 600, "a delay is over 600 s; if it is in ms, say so in the header")
        times = times if sent or not received else times - delays
        order = np.argsort(times)  # a log may be in order of arrival
        times, delays = times[order], delays[order]
    return _fill_gaps(table, times - times[0], delays)


def _fill_gaps(table: Table, times: Array, delays: Array | None) -> RadioTrace:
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
    return RadioTrace(
        times=np.insert(times, gaps + 1, starts),
        lost=np.insert(np.zeros(len(times), bool), gaps + 1, True),
        delays=None if delays is None else np.insert(delays, gaps + 1, 0),
        duration=float(times[-1] + period),
    )
