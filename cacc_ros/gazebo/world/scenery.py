"""What is there to be looked at: the light, a road or floor that shows motion, and the window."""

import math
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from cacc_ros.arrays import Points
from cacc_ros.gazebo.world.sdf import add, add_visual, box
from cacc_ros.settings.scenario import Scenario

_MOST_DASHES = 200  # on each side. A longer road gets longer ones
_SKY, _ASPHALT = "0.65 0.8 0.95", "0.25 0.25 0.27"


def add_scenery(world: Element, ground: Element, length: float, ends: tuple[float, float]) -> None:
    """For cars of this `length`, which stay between the `ends`."""
    first, last = ends[0] - 30 * length, ends[1] + 10 * length
    middle, far, layer = (first + last) / 2, last - first + 2000 * length, length / 100
    add_visual(ground, box(far, far, layer), "0.3 0.5 0.25", (middle, 0, -2 * layer))
    add_visual(ground, box(far, 3.3 * length, layer), _ASPHALT, (middle, 0, -layer))
    pitch = max(1.5 * length, (last - first) / _MOST_DASHES)
    dash = box(pitch / 2, length / 25, layer)
    for along in np.arange(first, last, pitch):
        for side in 1, -1:
            add_visual(ground, dash, "1 1 1", (along, side * 0.55 * length, -layer / 2))
    _add_light(world, ground)


def add_floor(world: Element, ground: Element, length: float, line: Points, size: float) -> None:
    """For cars of this `length` on a track, with dots along the leader's `line`."""
    layer = length / 100
    add_visual(ground, box(size, size, layer), _ASPHALT, (0, 0, -layer))
    count = min(math.ceil(len(line) * abs(line[1] - line[0]) / length), _MOST_DASHES)
    dot = box(length / 10, length / 10, layer)
    for point in line[np.arange(count) * len(line) // count]:
        add_visual(ground, dot, "1 1 1", (point.real, point.imag, -layer / 2))
    _add_light(world, ground)


def add_window(world: Element, leader: Scenario, followed: str, pose: tuple[float, ...]) -> None:
    """The layout of current Gazebo's window, whose camera has that pose from a model's."""
    gui = add(world, "gui")
    clip = {"near": leader.vehicle.length / 10, "far": 2000 * leader.vehicle.length}
    view = {"engine": "ogre2", "scene": "scene", "camera_pose": pose, "camera_clip": clip}
    view |= {"ambient_light": "0.6 0.6 0.6", "background_color": _SKY}
    _add_panel(gui, "MinimalScene", view, state="docked")
    _add_panel(gui, "CameraTracking", {"follow_target": followed})  # so that it waits for that
    for name in "GzSceneManager", "InteractiveViewControl", "EntityContextMenuPlugin":
        _add_panel(gui, name, {})
    buttons = {"play_pause": "true", "step": "false", "use_event": "true"}
    _add_panel(gui, "WorldControl", buttons, size=(72, 72), corner="left")
    clocks = {"sim_time": "true", "real_time_factor": "true"}
    _add_panel(gui, "WorldStats", clocks, size=(290, 110), corner="right")


def _add_light(world: Element, ground: Element) -> None:
    add(world, "scene", {"ambient": "0.6 0.6 0.6 1", "background": f"{_SKY} 1", "grid": "false"})
    light = {"cast_shadows": "true", "direction": "-0.4 -0.3 -0.9", "diffuse": "0.9 0.9 0.9 1"}
    add(world, "light", light | {"visualize": "false"}, name="sun", type="directional")
    for visual in ground.iter("visual"):
        add(visual, "cast_shadows", "false")


def _add_panel(
    gui: Element,
    name: str,
    contents: dict[str, Any],
    state: str = "floating",
    size: tuple[int, int] = (5, 5),
    corner: str = "",
) -> None:
    layout = add(add(gui, "plugin", contents, filename=name, name=name), "gz-gui", {"title": name})
    add(layout, "property", state, key="state", type="string")
    add(layout, "property", "false", key="showTitleBar", type="bool")
    if state == "floating":
        add(layout, "property", "false", key="resizable", type="bool")
        for key, value in zip(("width", "height", "z"), (*size, 1), strict=True):
            add(layout, "property", value, key=key, type="double")
    if corner:
        anchors = add(layout, "anchors", target="MinimalScene")
        for edge in corner, "bottom":
            add(anchors, "line", own=edge, target=edge)
