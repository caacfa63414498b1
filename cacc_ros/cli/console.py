"""What the commands print beside their results."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

from cacc_ros.errors import Remark
from cacc_ros.files.results.folder import Folder


def say(text: str) -> None:
    """Print a remark that is not part of the result."""
    tqdm.write(text, file=sys.stderr)  # above the progress bar, if there is one


def warn(warnings: Iterable[str]) -> None:
    """Print warnings."""
    tell(Remark(warning, is_warning=True) for warning in warnings)


def tell(remarks: Iterable[Remark]) -> None:
    """Print remarks."""
    for text, is_warning, _ in remarks:
        say(f"cacc: warning: {text}" if is_warning else text)


def tell_of_move(folder: Folder | None) -> None:
    """Say where an earlier result went."""
    if folder and folder.moved_to:
        say(f"The earlier result is now in {folder.moved_to}")


def progress_bar(total: float) -> "tqdm[Any]":
    """It shows only on a terminal."""
    style = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return tqdm(total=total, bar_format=style, disable=None, leave=False)
