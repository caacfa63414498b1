"""Elements of SDF."""

from typing import Any
from xml.etree.ElementTree import Element, SubElement

# Bits of a visual's flags. The lidar renders only the first kind, which saves it the scenery.
SOLID, DECORATION = 1, 2
Place = tuple[float, float, float]


def add(parent: Element, tag: str, contents: Any = None, **attributes: str) -> Element:
    """A child that holds a text, some numbers, or the elements of a mapping."""
    element = SubElement(parent, tag, attributes)
    if isinstance(contents, dict):
        for inner, value in contents.items():
            add(element, inner, value)
    elif isinstance(contents, tuple):
        element.text = " ".join(f"{it:.12g}" for it in contents)
    elif contents is not None:
        element.text = str(contents)
    return element


def add_system(parent: Element, name: str, contents: dict[str, Any] | None = None) -> Element:
    """One of current Gazebo's stock systems."""
    kind = "gz::sim::systems::" + name.title().replace("-", "")
    return add(parent, "plugin", contents, filename=f"gz-sim-{name}-system", name=kind)


def add_ground(world: Element, size: float) -> Element:
    """Returns its link."""
    ground = add(add(world, "model", {"static": "true"}, name="ground"), "link", name="ground")
    add_collision(ground, {"plane": {"normal": "0 0 1", "size": (size, size)}})
    return ground


def add_collision(
    link: Element, geometry: dict[str, Any], place: Place = (0, 0, 0), friction: float = 1.0
) -> None:
    """By default it grips like a tyre on a dry road."""
    surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
    contents = {"pose": (*place, 0, 0, 0), "geometry": geometry, "surface": surface}
    add(link, "collision", contents, name=f"collision_{len(link)}")


def add_visual(
    link: Element,
    geometry: dict[str, Any],
    colour: str,
    place: Place = (0, 0, 0),
    flags: int = DECORATION,
) -> None:
    """`colour` is its red, green and blue."""
    material = {"ambient": f"{colour} 1", "diffuse": f"{colour} 1"}
    contents = {"pose": (*place, 0, 0, 0), "geometry": geometry, "material": material}
    add(link, "visual", contents | {"visibility_flags": flags}, name=f"visual_{len(link)}")


def box(length: float, width: float, height: float) -> dict[str, Any]:
    """A geometry."""
    return {"box": {"size": (length, width, height)}}
