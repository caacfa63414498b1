"""Units, and how headings spell them."""

import re
from collections.abc import Mapping
from functools import lru_cache

Units = Mapping[str, float]  # the size of each, by its name

TIME_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1, "min": 60 * 10**9, "h": 3600 * 10**9}
LENGTH_UNITS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0}
LENGTH_UNITS |= {"in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
SPEED_UNITS = {
    f"{length}/{time}": size / seconds
    for length, size in LENGTH_UNITS.items()
    for time, seconds in [("s", 1), ("min", 60), ("h", 3600)]
}
SPEED_UNITS |= {"mph": SPEED_UNITS.pop("mi/h"), "knots": 1852 / 3600}
ACCELERATION_UNITS = {f"{length}/s²": size for length, size in LENGTH_UNITS.items()}
ACCELERATION_UNITS |= {f"{it}/s": SPEED_UNITS[it] for it in ("km/h", "mph")} | {"g": 9.80665}

_SECOND = "sec secs second seconds sek sekunde sekunden seconde secondes segundo segundos"
_METRE = "meter meters metre metres mètre mètres metro metros metri"


def _prefixed(prefix: str, words: str) -> str:
    return " ".join(prefix + it for it in words.split())


_SPELLINGS = {
    "s": f"s {_SECOND} \u0441 сек 秒",
    "ms": f"ms msec msecs millis мс 毫秒 {_prefixed('milli', _SECOND)}",
    "us": f"us μs usec usecs micros {_prefixed('micro', _SECOND)}",
    "ns": f"ns nsec nsecs nanos {_prefixed('nano', _SECOND)}",
    "min": "min mins minute minutes minuten minuto minutos мин",
    "h": "h hr hrs hour hours stunde stunden heure heures hora horas uur godz ч час 小时",
    "m": f"m {_METRE} м 米",
    "dm": f"dm {_prefixed('deci', _METRE)}",
    "cm": f"cm {_prefixed('centi', _METRE)} zentimeter",
    "mm": f"mm {_prefixed('milli', _METRE)}",
    "km": f"km kms {_prefixed('kilo', _METRE)} kilómetros км 公里 千米",
    "in": "inch inches",
    "ft": "ft feet foot",
    "yd": "yd yds yard yards",
    "mi": "mi mile miles meilen millas",
    "m/s": "mps",
    "cm/s": "cmps cms",
    "mm/s": "mmps mms",
    "in/s": "ips",
    "ft/s": "fps ftps fts",
    "km/h": "kmh kph kmph kmhr kmphr stundenkilometer",
    "mph": "mph",
    "knots": "knot knots kn kt kts knoten noeuds nœuds nudos",
    "m/s²": "mss mpss",
    "g": "g",
}
_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# These spellings mean a unit only in a ratio, or alone in brackets.
_REWRITTEN = [
    (r"(?<![a-z])([a-z])\.p\.([a-z])(?![a-z])", r"\1p\2"),
    (r"\S*\w:\w\S*", " "),  # the layout of a clock reading
    (r"(?<![^\W_])(per|pro|par|por|je|p|в|an)(?![^\W_])", "/"),
    (r"(?<![a-z])in(?= ?/)|(?<=[(\[])in(?=[)\]])", "inch"),
    (r"(?<=km/)(u|t|std)(?![a-z])", "h"),
    (r"(?<![a-z])(k?m)(s|h)(?=\^?-?2|\^?-1)", r"\1/\2"),
    (r"(?<=[sc])(\^|\*\*)?-?2(?![\d.])|(?<![a-z])squared", "/s"),
    (r"(speed|velocity|vel|spd|(?<![a-z])v)(?=(km|kp?h|kmp?h|mph|[cm]?mps|fps)(?![a-z]))", r"\1 "),
    (r"(time|stamp)(?=[mun]s(?![a-z]))", r"\1 "),
]
IN_CELL = r"(?:[mμun]?s|sec|min|[kcm]?m(?:/[sh](?:\^?2)?)?|km?ph|kmh|mph|mps|ft(?:/s)?|kn)"

_FOREIGN = re.compile(
    r"%|(?<![a-z])(rpm|ticks|counts|pwm|px|pixels?|mach|percent|pct|days|frames|furlongs?|"
    r"(?!gps|eps|temps|steps|laps|gaps)[a-z]{1,3}p[hs](?=$|[)\]])|[^\W\d_]+( ?/ ?|[ _]per[ _])"
    r"(s|sec|second|h|hr|hour|min|minute|day|frame|step|tick)s?|[a-z]+[ _]per[ _][a-z]+)(?![a-z])",
    re.I,
)
_SCALED = re.compile(r"[(\[] ?(?:[\d./]+(?:e-?\d)? ?[x*]? ?)[a-z/ ]+[)\]]|[x*/] ?10+\b", re.I)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*[^\W\d_][^()\[\]]*)[)\]]")
# What brackets hold that is no unit.
_ASIDE = re.compile(
    r"gps|gnss|obd|\bcan\b|wheel|odom|radar|lidar|filter|smooth|measur|actual|true|target|mean|"
    r"avg|average|lead|follow|ego|front|rear|car|veh|utc|gmt|unix|epoch|local|since|elapsed|sim|"
    r"ground|longitud|bumper|\bsi\b|^[xyt]$",
    re.I,
)


def unit_in(heading: str, units: Units) -> str | None:
    """Which of `units` the heading names, in any spelling. One in brackets comes first."""
    for text in *_BRACKETS.findall(heading), heading:
        named = [it for it in _units_in(text if text is heading else f"({text})") if it in units]
        if named:
            return max(named, key=lambda unit: (unit != "s", len(unit)))
    return None


def strange_unit(heading: str, units: Units) -> str | None:
    """What the heading gives for a unit, if that is none of `units`."""
    if unit_in(heading, units):
        return found[0].strip("()[] ") if (found := _SCALED.search(heading)) else None
    if units is SPEED_UNITS and _units_in(heading) == ("ms",):  # as m/s is often spelt
        return None
    others = (it for it in _units_in(heading) if "/" in it or it in (*SPEED_UNITS, "km", "mi"))
    found = _FOREIGN.search(heading)
    return bracketed(heading) or (found[0] if found else next(others, None))


def bracketed(heading: str) -> str | None:
    """What it has in brackets, or last after a comma, unless that is known to be no unit."""
    texts: list[str] = _BRACKETS.findall(heading) + re.findall(r"(?:, | in )([a-z]+)$", heading)
    return next((it for it in texts if "/" in it or not _ASIDE.search(it)), None)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    known = cell.lower() in _WORDS
    return known or bool(re.fullmatch(r"[(\[].*[)\]]|\w+/[\w^/]+|[-%1]|deg|rad|ms\^?-[12]|", cell))


def is_unit_word(word: str) -> bool:
    """Whether it is a unit, or a part of one."""
    return word in _WORDS or word == "per"


@lru_cache(maxsize=4096)
def _units_in(heading: str) -> tuple[str, ...]:
    """Of every kind. Each takes as many words as it can, so that km/h is no length."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z]{2})", " ", heading[:200])
    text = text.lower()
    for pattern, plain in _REWRITTEN:
        text = re.sub(pattern, plain, text)
    found, last, per = list[str](), "", False
    for word in re.findall(r"[^\W\d_]+|[(\[,/]", text):
        if word == "/":
            per = True
            continue
        unit = _WORDS.get(word, "")
        if last and (per or (last in LENGTH_UNITS and unit in ("s", "h"))):
            ratio = f"{last}/{unit or word}".replace("/s/s", "/s²").replace("mi/h", "mph")
            last = found[-1] = ratio
        else:
            # Below something that is no unit, as in rad/s, it is part of a strange one.
            last = "" if per and unit in ("s", "min", "h") and text.count("/") == 1 else unit
            found += [last] if last else []
        per = False
    return tuple(found)
