"""Maps as map_server has them: a YAML file, and the image that it names."""

import difflib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from cacc_ros.control.signals import Pose
from cacc_ros.errors import InputError
from cacc_ros.files.scenarios import read_value
from cacc_ros.files.text import read_bytes, read_text
from cacc_ros.files.tracks.images import shades
from cacc_ros.settings.declaration import Setting
from cacc_ros.sim.track.walls import Walls

_IMAGES = ".png", ".pgm", ".ppm", ".bmp", ".jpg", ".jpeg", ".gif", ".tif", ".tiff"
_NEEDED = "image", "resolution", "origin"
_KEYS = {
    "image": Setting("", "", kind=Path),
    "resolution": Setting(0.0, "", "m", (0.001, 10), kind=float),
    "origin": Setting((0, 0, 0), "", within=(-1e8, 1e8), hint="x, y and yaw", kind=tuple),
    "negate": Setting(0, "", within=(0, 1), kind=int),
    "free_thresh": Setting(0.196, "", within=(0, 1), kind=float),
    "occupied_thresh": Setting(0.65, "", within=(0, 1), kind=float),
    "mode": Setting("trinary", "", choices=("trinary", "scale", "raw"), kind=str),
}
_SAVED_UNKNOWN, _SAVED_FREE = 205, 254  # the shades that map_saver writes


class MapFile(NamedTuple):
    """What the YAML file says, and the `content` of its image. It can be a cache's key."""

    path: Path
    image: Path
    content: bytes
    resolution: float
    origin: Pose
    negate: int
    free_thresh: float
    occupied_thresh: float
    mode: str

    def copies(self) -> dict[str, bytes]:
        """Both files by their names, such that they work side by side in any folder."""
        text = read_bytes(self.path, "map")
        if (keys := _keys(self.path))["image"] != self.image.name:
            text = yaml.safe_dump(keys | {"image": self.image.name}, sort_keys=False).encode()
        return {self.path.name: text, self.image.name: self.content}

    def walls(self) -> Walls:
        """Whatever is not known to be free."""
        shade = shades(self.content, f"the map's image {self.image}")[::-1]
        occupancy = shade if self.negate else 1 - shade
        if self.mode == "raw":
            occupancy = np.rint(255 * shade) / 100
        free = (occupancy < self.free_thresh) | (occupancy == 0)
        # Some releases of map_saver write a threshold by which their own unknown cells are free.
        if self.mode == "trinary" and not self.negate and self.free_thresh > 50 / 255:
            levels = np.rint(255 * shade)
            free &= (levels != _SAVED_UNKNOWN) | ~np.any(levels == _SAVED_FREE)
        if not free.any():
            raise InputError(f"map {self.path} has no free cell; check negate and free_thresh")
        return Walls(~free, self.resolution, self.origin)


def read_map(path: Path) -> MapFile:
    """Or `InputError`. The image is not decoded yet."""
    given = _keys(path)
    if isinstance(given.get("negate"), bool):
        given["negate"] = int(given["negate"])
    values = {}
    for key, declared in _KEYS.items():
        if key not in given:
            others = [str(it) for it in given if it not in _KEYS]
            for wrong in difflib.get_close_matches(key, [it.lower() for it in others], 1, 0.8):
                raise InputError(f"map {path}: write {key}, in lower case, in place of {wrong}")
            if key in _NEEDED:
                raise InputError(f"map {path} has no {key}, which a map_server map needs")
        values[key] = declared.check(f"map {path}: {key}", given.get(key, declared.default))
    if values["free_thresh"] > values["occupied_thresh"]:
        raise InputError(f"map {path}: free_thresh is above occupied_thresh")
    image = values["image"] = path.parent / values["image"].expanduser()
    return MapFile(path, content=read_bytes(image, f"the image of map {path},"), **values)


def _keys(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in _IMAGES:
        beside = path.with_suffix(".yaml")
        raise InputError(
            f"track.map {path} is an image; give the YAML file with its resolution and origin"
            + f", {beside}" * beside.is_file()
        )
    keys = read_value(f"map {path}", read_text(path, "map", 1))
    if not isinstance(keys, dict):
        raise InputError(f"map {path} must be a map_server YAML file, with {', '.join(_NEEDED)}")
    return keys
