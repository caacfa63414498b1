"""The pixels of a map's image."""

import io
import re
import warnings

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import InputError

MAX_PIXELS = 64_000_000
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM = re.compile(rb"P([25])" + 3 * (_GAP + rb"(\d{1,9})") + rb"(?:#[^\r\n]*)?\s")


def shades(data: bytes, name: str) -> Array:
    """From 0 for black to 1 for white, with the top row first. NaN is not opaque."""
    header = _PGM.match(data)
    try:
        return _of_pgm(header, name) if header else _of_any(data, name)
    except InputError:
        raise
    except Exception as error:  # whatever a decoder makes of damage
        known = type(error).__name__ != "UnidentifiedImageError"
        cause = f"cannot be decoded: {error}" if known else "is not an image, such as PNG or PGM"
        raise InputError(f"{name} {cause}") from None


def _of_pgm(header: re.Match[bytes], name: str) -> Array:
    """The Pillow of Ubuntu 22.04 reads neither P2 nor every depth."""
    kind, width, height, white = map(int, header.groups())
    _check_size(width, height, name)
    body, count = header.string[header.end() :], width * height
    if kind == 2:
        values = np.array(re.sub(rb"#.*", b"", body).split(), np.int32)
    else:
        values = np.frombuffer(
            body, ">u2" if white > 255 else "u1", len(body) // (1 + (white > 255))
        )
    if len(values) < count:
        raise InputError(f"{name} is cut off after {len(values):,} of its {count:,} pixels")
    if not 0 <= values[:count].min() <= values[:count].max() <= white or not white:
        raise InputError(f"{name} has pixels beyond its range of 0 to {white}")
    return values[:count].reshape(height, width).astype(np.float32) / white


def _of_any(data: bytes, name: str) -> Array:
    from PIL import Image

    with warnings.catch_warnings():  # of a large image, which is refused here
        warnings.simplefilter("ignore")
        image = Image.open(io.BytesIO(data), formats=["PNG", "PPM", "BMP", "JPEG", "GIF", "TIFF"])
    _check_size(*image.size, name)
    if image.mode.startswith("I"):  # 16 bits, which converting would clip
        return np.asarray(image, np.float32) / 65535
    pixels = np.asarray(image.convert("RGBA"))
    grey: Array = (pixels[..., 0].astype(np.float32) + pixels[..., 1] + pixels[..., 2]) / 765
    grey[pixels[..., 3] < 255] = np.nan
    return grey


def _check_size(width: int, height: int, name: str) -> None:
    if not 0 < width * height <= MAX_PIXELS:
        raise InputError(f"{name} has {width} by {height} pixels; it may have 1 to {MAX_PIXELS:,}")
