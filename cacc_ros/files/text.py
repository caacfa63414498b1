"""Reading a user's text file, however it was saved."""

import codecs
from pathlib import Path

from cacc_ros.errors import InputError

_MAX_BYTES = 256 * 2**20


def read_text(path: Path, what: str) -> str:
    """The text of `path`. `what` names the file in errors."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {what} {path}: {getattr(error, 'strerror', error)}"
        ) from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{what} {path} is larger than {_MAX_BYTES // 2**20} MB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        # Keys and numbers are ASCII, so a legacy code page can spoil only titles and comments.
        text = data.decode("utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"{what} {path} is not plain text; save it as UTF-8")
    return text
