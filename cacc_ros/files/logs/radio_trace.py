"""A measured radio link from a file."""

import re

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import Fact, Remark
from cacc_ros.files.logs.beat import common_step, fits, places_by_number, places_by_time
from cacc_ros.files.logs.packets import Packets, read_packets
from cacc_ros.files.logs.senders import refuse_hidden_senders, refuse_named_senders
from cacc_ros.files.tables.reader import read_table
from cacc_ros.files.tables.table import Reading, Table
from cacc_ros.settings.sections import Link
from cacc_ros.sim.radio.trace import RadioTrace

_MAX_PACKETS = 10_000_000
_STATED_RATE = re.compile(r"(?<![\w.])(\d{1,4}(?:\.\d+)?) ?Hz", re.I)
_TWO_TIMES = "a radio trace needs at least two different times"


def read_radio_trace(link: Link) -> tuple[RadioTrace, list[Remark]]:
    """The packets in `link.file`. They were sent evenly, so gaps are losses."""
    assert link.file
    columns = {"time": link.column}
    reading = Reading("link.", columns, link.rows, time_unit=link.time_unit, rate=link.file_rate)
    table = read_table(link.file, "link.file", reading)
    refuse_named_senders(table)
    packets = read_packets(table)
    numbers = _numbers(packets)
    places, period, source = (
        _by_times(packets) if numbers is None else _by_numbers(packets, numbers)
    )
    if np.nanmax(places) > _MAX_PACKETS:
        raise table.error(f"it spans more than {_MAX_PACKETS:,} packets")
    trace = _trace(packets, places, period, by_times=numbers is None)

    outages = np.diff(trace.times, append=trace.duration)[trace.lost]
    delayed = "" if trace.delays is None else f", delays of up to {trace.delays.max():.3g} s"
    table.note(
        [*packets.facts, source],
        f"{trace.duration:.4g} s at {1 / period:.3g} Hz, {outages.sum() / trace.duration:.1%} "
        f"lost, longest outage {outages.max(initial=0):.3g} s{delayed}",
    )
    return trace, table.remarks


def _stated_period(table: Table, intervals: Array | None) -> tuple[float, Fact] | None:
    if rate := table.reading.rate:
        if intervals is not None and len(intervals) > 20 and np.mean(intervals) < 0.9 / rate:
            raise table.error(f"it holds more packets than link.file_rate, {rate:g} Hz, allows")
        return 1 / rate, Fact("rate", "link.file_rate")
    for title in table.titles:
        found = None if re.search("gps|gnss|imu", title, re.I) else _STATED_RATE.search(title)
        if (
            found
            and float(found[1])
            and (intervals is None or fits(intervals, 1 / float(found[1])))
        ):
            return 1 / float(found[1]), Fact("rate", "its title")
    return None


def _numbers(packets: Packets) -> Array | None:
    """Those that tell each packet's place, if any do."""
    numbers, times = packets.numbers, packets.times
    if numbers is not None and not np.isnan(numbers).any():
        counts_rows = not packets.numbered and (np.diff(numbers) == 1).all()
        if not counts_rows:
            return numbers
    has_every_row = times is None or np.isnan(times).any()
    return np.arange(len(packets.lost), dtype=float) if has_every_row else None


def _by_numbers(packets: Packets, numbers: Array) -> tuple[Array, float, Fact]:
    table, times = packets.table, packets.times
    places = places_by_number(numbers, None if times is None or np.isnan(times).any() else times)
    if places is None or len(np.unique(places)) < 0.8 * len(places):
        refuse_hidden_senders(packets)
    if places is None:
        raise table.error(
            "its packets' numbers do not follow their times; pick one link by link.rows"
        )
    if (table.reading.rate or times is None) and (stated := _stated_period(table, None)):
        return places, *stated
    if times is None:
        raise table.error("it has no time; set link.column, or link.file_rate to its packets' rate")
    timed = ~np.isnan(times)
    period = float(np.polyfit(places[timed], times[timed], 1)[0]) if np.ptp(places[timed]) else 0
    if period <= 0 or not np.ptp(times[timed]):
        raise table.error(_TWO_TIMES)
    if timed.all() and packets.delays is None and (np.diff(places) == 1).all():
        step = common_step(np.diff(times)) or period
        if places_by_time(times, step)[-1] > 1.05 * places[-1]:
            raise table.error(
                "its numbers show no loss, and its times do. If the receiver wrote the numbers, "
                "remove them; if the sender did, set link.file_rate"
            )
    return places, period, Fact("rate", "the packets' numbers")


def _by_times(packets: Packets) -> tuple[Array, float, Fact]:
    table, times = packets.table, packets.times
    assert times is not None
    refuse_hidden_senders(packets)
    if packets.delays is None:
        table.refuse(np.diff(times, prepend=-np.inf) < 0, "time runs backwards")
    order = np.argsort(times, kind="stable")  # a log may be in order of arrival
    if not (intervals := np.diff(times[order])).any():
        raise table.error(_TWO_TIMES)
    period, source = _stated_period(table, intervals) or (common_step(intervals), None)
    if not period:
        raise table.error("its times have no common step; set link.file_rate to its packets' rate")
    if packets.delays is None and (bunched := np.mean(intervals < period / 4)) > 0.05:
        table.warn(
            f"{bunched:.0%} of its packets came in bunches. They count as delivered on time, since "
            "it has no times of sending"
        )
    places = np.empty(len(times))
    places[order] = places_by_time(times[order], period)
    return places, period, source or Fact("rate", "the intervals' common step")


def _trace(packets: Packets, places: Array, period: float, by_times: bool) -> RadioTrace:
    """Each packet that arrived lasts until the next is due, and an outage is one entry."""
    arrived = np.flatnonzero(~packets.lost)
    kept, first = np.unique(places[arrived], return_index=True)  # without duplicates
    times, end = kept * period, (places.max() + 1) * period
    if by_times and packets.times is not None:
        times = packets.times[arrived[first]] - packets.times.min()
        end = float(np.ptp(packets.times)) + period
    missing = np.diff(kept, prepend=-1, append=places.max() + 1) - 1
    gaps = np.flatnonzero(missing)
    before, after = np.append(-period / 2, times)[gaps], np.append(times, end)[gaps]
    starts = np.maximum(after - missing[gaps] * period, np.minimum(before + period / 2, after))
    delays = packets.delays
    return RadioTrace(
        times=np.insert(times, gaps, np.where(gaps == 0, 0, starts)),
        lost=np.insert(np.zeros(len(times), bool), gaps, True),
        delays=None if delays is None else np.insert(delays[arrived[first]], gaps, 0),
        duration=float(end),
    )
