import io

import numpy as np
import pytest
import yaml
from PIL import Image

from cacc_ros.errors import InputError
from cacc_ros.files.tracks.cropping import around
from cacc_ros.files.tracks.maps import read_map

# As an image has them, with the top row first.
SHADES = np.array([[0, 254, 205], [254, 254, 100]], np.uint8)
BLOCKED = [[False, False, True], [True, False, True]]
DEEP = SHADES.astype(np.uint16) * 257


def encoded(pixels, kind="png", mode=None):
    image, file = Image.fromarray(pixels), io.BytesIO()
    (image.convert(mode) if mode else image).save(file, kind)
    return file.getvalue()


def written(folder, content=None, **keys):
    (folder / "image").write_bytes(encoded(SHADES) if content is None else content)
    keys = {"image": "image", "resolution": 0.5, "origin": [0, 0, 0]} | keys
    (folder / "map.yaml").write_text(yaml.safe_dump({k: v for k, v in keys.items() if v != "-"}))
    return folder / "map.yaml"


FORMS = {
    "png": (encoded(SHADES), {}),
    "palette": (encoded(SHADES, mode="P"), {}),
    "bmp": (encoded(SHADES, "bmp"), {}),
    "16 bits": (encoded(DEEP), {}),
    "colour": (
        encoded(np.dstack([SHADES, np.full_like(SHADES, 255), SHADES // 9 * 8])),
        {"free_thresh": 0.1},
    ),
    "alpha": (encoded(np.dstack([SHADES * 0 + 255, (SHADES == 254) * np.uint8(255)])), {}),
    "P5": (b"P5\n# CREATOR: map_saver\n3 2\n255\n" + SHADES.tobytes(), {}),
    "P5 of 16 bits": (b"P5 3 2 65535\n" + DEEP.astype(">u2").tobytes(), {}),
    "P2": (b"P2\r\n3 2\r\n# depth\r\n15\r\n0 15 12 # top\r\n15 14 6\r\n", {}),
    "negate": (encoded(255 - SHADES), {"negate": 1}),
    "negate: true": (encoded(255 - SHADES), {"negate": True}),
    "the saver's grey": (encoded(SHADES), {"free_thresh": 0.25}),
    "scale": (encoded(SHADES), {"mode": "scale"}),
    "raw": (encoded(np.uint8([[100, 0, 255], [0, 5, 60]])), {"mode": "raw"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_walls(tmp_path, form):
    content, keys = FORMS[form]
    assert read_map(written(tmp_path, content, **keys)).walls().blocked.tolist() == BLOCKED


def test_the_threshold_decides_what_is_free(tmp_path):
    walls = read_map(written(tmp_path, free_thresh=0.62)).walls()
    assert walls.blocked.tolist() == [[False, False, False], [True, False, True]]


def test_the_origin_is_the_lower_left_corner_about_which_the_map_turns(tmp_path):
    walls = read_map(written(tmp_path, origin=[10, 20, np.pi / 2])).walls()
    # Columns now go north, and rows west.
    middles = np.array([[9.75], [9.25]]) + 1j * np.array([20.25, 20.75, 21.25])
    assert walls.cover(middles).tolist() == BLOCKED


def test_cropping_keeps_the_connected_space_where_it_is(tmp_path):
    shades = np.full((40, 60), 255, np.uint8)
    shades[10:21, 20:41], shades[11:20, 21:40], shades[14:17, 25:30] = 0, 255, 0
    walls = read_map(written(tmp_path, encoded(shades), origin=[3, -4, 1])).walls()
    rows, columns = np.indices(shades.shape)
    middles = walls.on_map(columns + 1j * rows + 0.5 + 0.5j)[::-1]
    cropped, inside = around(walls, middles[12, 22:24]), np.zeros(shades.shape, bool)
    inside[11:20, 21:40] = shades[11:20, 21:40]
    assert cropped.blocked.shape == (11, 21)
    assert (cropped.cover(middles) == ~inside).all()


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (None, {"resolution": "-"}, "has no resolution"),
        (None, {"resolution": 0}, "resolution must be a number from"),
        (None, {"origin": [0, 0]}, "origin must be a list of 3"),
        (None, {"origin": [0, 0, float("nan")]}, "origin must be"),
        (None, {"negat": 1}, "write negate"),
        (None, {"mode": "binary"}, "one of trinary, scale, raw"),
        (None, {"free_thresh": 0.7}, "above occupied_thresh"),
        (None, {"image": "gone.png"}, "cannot read the image .*gone.png"),
        (b"P5 1 1 255\n\0", {}, "no free cell"),
        (b"version 1", {}, "is not an image"),
        (encoded(SHADES)[:48], {}, "cannot be decoded"),
        (b"P5 3 2 255\nabcd", {}, "cut off after 4 of its 6"),
        (b"P2 1 1 15\n16", {}, "beyond its range"),
        (b"P5 9000 9000 255\n", {}, "9000 by 9000 pixels"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, content, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_map(written(tmp_path, content, **keys)).walls()


def test_an_image_in_place_of_its_yaml_file_names_that(tmp_path):
    written(tmp_path)
    with pytest.raises(InputError, match=r"is an image; .*map\.yaml"):
        read_map(tmp_path / "map.PNG")
