"""Writes settings.md from the declarations: python docs/settings.py"""

import json
from itertools import groupby
from pathlib import Path
from typing import Any

from cacc_ros.nodes.running.graph import VehicleOptions
from cacc_ros.settings.declaration import Setting, declarations, plain
from cacc_ros.settings.scenario import CAR_KEYS, Scenario

INTRODUCTION = """# Settings

<!-- Made by settings.py. -->

The same keys serve in scenario files, after `--set` and as ROS parameters. Those marked * can also
be set for one car, as `cars.<number>.<key>`.
"""


def table(title: str, about: str, settings: list[tuple[str, Setting]]) -> str:
    rows = [
        f"| `{key}`{'*' * (key in CAR_KEYS)} | {_shown(it.default)} | {it.accepts()} "
        f"| {it.description} |"
        for key, it in settings
    ]
    about = " ".join(about.split())
    return "\n".join(
        [
            f"## {title}\n\n{about}\n",
            "| Key | Default | Takes | Meaning |\n|---|---|---|---|",
            *rows,
            "",
        ]
    )


def page() -> str:
    parts = [INTRODUCTION]
    for name, settings in groupby(
        declarations(Scenario).items(), lambda it: it[0].partition(".")[0] * ("." in it[0])
    ):
        section = getattr(Scenario(), name, Scenario)
        parts.append(table(name or "Top level", section.__doc__ or "", list(settings)))
    about = "ROS parameters only. `plant` and `relay` take the first two, the adapters three."
    parts.append(table("Node options", about, list(declarations(VehicleOptions).items())))
    return "\n".join(parts)


def _shown(default: Any) -> str:
    return "unset" if default is None else json.dumps(plain(default)).strip('"')


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
