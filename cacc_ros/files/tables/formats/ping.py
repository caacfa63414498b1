"""What `ping` printed, on Linux, macOS or Windows, as a table of packets."""

import re

from cacc_ros.errors import InputError
from cacc_ros.files.tables.sheet import Line

_IS_PING = re.compile(r"icmp_[rs]eq[= ]\d|bytes from .* seq=\d|Reply from .*time[=<]\d")
_REPLY = re.compile(r"time[=<](\d{1,9}(?:\.\d+)?) ?ms")
_NUMBER = re.compile(r"[rs]eq[= ](\d{1,9})")
_UNNUMBERED = re.compile(r"Reply from|Request timed out|General failure|unreachable")
_STAMP = re.compile(r"\[(\d{1,12}\.\d+)\]")
_TOTAL = re.compile(r"(\d{1,7}) packets transmitted(?:.*time (\d{1,12}) ?ms)?")
_WRAP = 2**16
_MOST = 10_000_000


def is_ping(text: str) -> bool:
    """By its first lines."""
    return bool(_IS_PING.search(text[:20_000]))


def ping_table(text: str, name: str) -> tuple[list[str], list[Line], str]:
    """Its header, a row for each packet that is mentioned, and what is doubtful about it."""
    if len(re.findall(r"^(?:PING|Pinging) ", text, re.M)) > 1:
        raise InputError(f"{name} holds several runs of ping; keep one")
    packets: dict[int, tuple[int, str]] = {}  # by number: its line, and its delay
    stamps, number = list[tuple[int, float]](), -1
    for at, line in enumerate(text.splitlines(), 1):
        if found := _NUMBER.search(line):
            step = int(found[1]) - number
            number += step if number < 0 else (step + 1000) % _WRAP - 1000
        elif _UNNUMBERED.search(line):
            number += 1
        else:
            continue
        trip, stamp = _REPLY.search(line), _STAMP.match(line)
        if not packets.get(number, (0, ""))[1]:
            packets[number] = at, f"{float(trip[1]) / 2:.6f}" if trip else ""
        if trip and stamp:
            stamps.append((number, float(stamp[1]) - float(trip[1]) / 1000))

    total = _TOTAL.search(text[-1000:])
    first = min(*packets, 1) if total else min(packets)
    last = max(*packets, first + int(total[1]) - 1) if total else max(packets)
    if last - first > _MOST:
        raise InputError(f"{name} spans more than {_MOST:,} packets")
    doubt = (
        "ping counts a loss in either direction, and half of its round trip is taken for the delay"
    )
    if stamps and stamps[-1][0] > stamps[0][0]:
        period = (stamps[-1][1] - stamps[0][1]) / (stamps[-1][0] - stamps[0][0])
    elif total and total[2] and last > first:
        period = int(total[2]) / 1000 / (last - first)
    else:
        period = 1.0
        doubt += ". It has no times, so ping's usual 1 Hz is assumed; link.file_rate sets another"
    packets = {first: (1, ""), last: (at, "")} | packets
    rows = [
        (line, [f"{(it - first) * period:.7f}", str(it), delay])
        for it, (line, delay) in sorted(packets.items())
    ]
    return ["sent (s)", "seq", "delay (ms)"], rows, doubt
