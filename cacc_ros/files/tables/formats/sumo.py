"""SUMO's floating car data (FCD), as a table."""

from xml.parsers import expat

from cacc_ros.errors import InputError
from cacc_ros.files.tables.sheet import Line

_COLUMNS = {"id": "vehicle", "speed": "speed (m/s)", "leaderGap": "gap (m)"}
_COLUMNS |= {it: it for it in ("x", "y", "pos", "lane", "type")}


def is_fcd(data: bytes) -> bool:
    """SUMO writes its whole configuration ahead of the first element."""
    return data[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<fcd-export" in data


def fcd_table(data: bytes, name: str) -> tuple[list[str], list[Line]]:
    """Its header, and a row for each vehicle and time."""
    parser, rows, time = expat.ParserCreate(), list[Line](), ""

    def element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal time
        if tag == "timestep":
            time = attributes.get("time", "")
        elif tag == "vehicle":
            cells = [attributes.get(it, "") for it in _COLUMNS]
            rows.append((parser.CurrentLineNumber, [time, *cells]))

    def entity(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which SUMO's FCD output never does")

    parser.StartElementHandler, parser.EntityDeclHandler = element, entity
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError) as error:
        raise InputError(f"{name} is damaged XML, or SUMO has not finished it: {error}") from None
    if not rows:
        raise InputError(f"{name} is SUMO's FCD output, and holds no vehicle")
    return ["time (s)", *_COLUMNS.values()], rows
