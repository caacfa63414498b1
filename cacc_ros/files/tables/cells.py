"""Numbers and times, as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from cacc_ros.files.tables.units import IN_CELL

MISSING = frozenset(["", "-", "--", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "inf"])
NANOSECONDS = 10**9
_LONGEST = 100  # letters of a number

_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_PLAIN = re.compile(rf"[-+]?(?:\d+\.?\d*|\.\d+){_EXPONENT}", re.A)
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{groups} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        + _EXPONENT,
        re.A,
    )
    for mark, groups in (".,", ",.")
}
WITH_UNIT = re.compile(rf"([-+]?\d{{1,20}}(?:[.,]\d{{1,20}})?) ?({IN_CELL})", re.I)
_MONTHS = [
    *("jan|ene", "feb|f.v", "mar|m.r|mrz", "apr|avr|abr", "ma[yi]|mei", "jun|juin", "jul|juil"),
    *("aug|ao.t|ago", "sep", "o[ck]t", "nov", "d.[cz]"),
]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,7}}\.?"
_DATE = (
    rf"\d{{1,4}}[-./]\d\d?[-./]\d{{1,4}}|\d{{1,4}}\.?[-/ ]?{_MONTH}(?:[-/ ]?\d{{1,4}})?"
    rf"|{_MONTH}[- ] ?\d\d?(?:st|nd|rd|th)?(?:,?[- ]\d{{4}})?"
)
_CLOCK = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(?:(?P<date>{_DATE}),?(?:[T ]|(?<=/\d{{4}}):)|(?P<days>\d{{1,5}}) days?,? )?"
    r"(?P<parts>(?:\d{1,9}:){1,2}\d{1,9})(?:[.,](?P<fraction>\d*))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|[A-Z]{2,3}T)?(?P<zone>[-+]\d\d(?::?\d\d)?)?(?: (?P<year>\d{4}))?",
    re.A | re.I,
)


def is_value(cell: str) -> bool:
    """Whether it is a number or a time in any spelling."""
    patterns = _PLAIN, *_WRITTEN.values(), _CLOCK, WITH_UNIT
    return any(it.fullmatch(cell) for it in patterns)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that some cell cannot do without. "1,5" and "1.000,5" have one; "1,500" has none."""
    marks = set()
    for cell in cells:
        for mark, other in ".,", ",.":
            if mark in cell and mark not in marks and not _WRITTEN[other].fullmatch(cell):
                marks |= {mark} if _WRITTEN[mark].fullmatch(cell) else set()
    return marks


def plain_number(cell: str, mark: str) -> str | None:
    """The cell as `float` takes it, if it is a number. `mark` decides what "1,500" means."""
    if len(cell) > _LONGEST:
        return None
    if mark == "." and _PLAIN.fullmatch(cell):
        return cell
    for decimal in mark, ",."[mark == ","]:
        if _WRITTEN[decimal].fullmatch(cell):
            return re.sub(rf"[^-+\deE{decimal}]", "", cell).replace(",", ".")
    return None


def is_clock(cell: str) -> bool:
    """Whether it is a clock reading, perhaps with a date."""
    return ":" in cell and bool(_CLOCK.fullmatch(cell))


def clock_times(cells: Sequence[str], hours_first: bool) -> list[int | None]:
    """Clock readings in ns, running on past midnight. 12:30 is minutes unless `hours_first`."""
    readings = [_CLOCK.fullmatch(cell) for cell in cells]
    orders = (0, 1) if any(it and it["date"] for it in readings) else (0,)
    options = [[_nanoseconds(it, hours_first, order) for it in readings] for order in orders]
    # Of day first and month first, the one with fewer impossible dates and the shorter span.
    times = min(options, key=lambda it: (it.count(None), abs((it[-1] or 0) - (it[0] or 0))))

    turns, before = 0, None
    for row, (reading, time) in enumerate(zip(readings, times, strict=True)):
        if reading and time is not None and not reading["date"]:
            has_hours = hours_first or reading["half"] or reading["parts"].count(":") == 2
            dial = NANOSECONDS * (86_400 if has_hours else 3600)
            turns += dial * (before is not None and 0.98 * dial < before - time < dial)
            before, times[row] = time, time + turns
    return times


def _nanoseconds(reading: re.Match[str] | None, hours_first: bool, order: int) -> int | None:
    if not reading:
        return None
    parts = [int(it) for it in reading["parts"].split(":")]
    if len(parts) == 2:
        parts = [*parts, 0] if hours_first or reading["date"] or reading["half"] else [0, *parts]
    hours, minutes, seconds = parts
    if reading["half"]:
        hours = hours % 12 + 12 * (reading["half"].upper() == "PM")
    if zone := reading["zone"]:
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    try:
        dated = reading["date"] and f"{reading['date']} {reading['year'] or ''}"
        days = _days(dated, order) if dated else int(reading["days"] or 0)
    except ValueError:
        return None
    whole = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return whole * NANOSECONDS + round(Decimal(f"0.{reading['fraction'] or 0}") * NANOSECONDS)


@lru_cache(maxsize=64)
def _days(text: str, order: int) -> int:
    """Since 1970. `order` is the place of the day in a date that ends in its year."""
    parts = [int(it) for it in re.findall(r"\d+", text)]
    if month := next((n for n, it in enumerate(_MONTHS, 1) if re.search(it, text, re.I)), 0):
        parts, order = [parts[0], month, *(parts[1:] or [2000])], 0  # which is a leap year
    if parts[0] < 1000:
        parts = [parts[2] + 2000 * (parts[2] < 100), parts[1 - order], parts[order]]
    return (date(*parts) - date(1970, 1, 1)).days
