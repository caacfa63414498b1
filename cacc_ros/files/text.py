"""Reading a user's file, however it was saved."""

import codecs
from pathlib import Path

from cacc_ros.errors import InputError

MAX_MEGABYTES = 256
# UTF-32 first, since its mark starts with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


def read_text(path: Path, what: str, megabytes: int = MAX_MEGABYTES) -> str:
    """The text of `path`. `what` names the file in errors."""
    return decode(read_bytes(path, what, megabytes), f"{what} {path}")


def read_bytes(path: Path, what: str, megabytes: int = MAX_MEGABYTES) -> bytes:
    """The content of `path`, which may be a pipe, if it is no larger than `megabytes`."""
    most = megabytes * 2**20
    try:
        if path.stat().st_size <= most:
            with path.open("rb") as file:
                if len(data := file.read(most + 1)) <= most:
                    return data
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read {what} {path}: {cause}") from None
    raise InputError(f"{what} {path} is larger than the limit of {megabytes} MB")


def decode(data: bytes, name: str) -> str:
    """Text from bytes in a Unicode encoding or a legacy code page."""
    encoding = next((it for marks, it in _MARKS.items() if data.startswith(marks)), None)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if not encoding and max(even, odd) > len(data[:200]) / 3:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding, "replace") if encoding else data.decode("utf-8")
    except UnicodeDecodeError:
        # Keys, units and numbers are ASCII in every code page, so a wrong guess spoils only names.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file so
    if "\0" in text:
        raise InputError(f"{name} is not plain text; save it as UTF-8")
    return text
