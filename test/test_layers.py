"""Imports point one way, only `nodes` knows ROS, and package.xml tells the truth."""

import ast
import graphlib
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import ROOT

# Each may import those before it, but for what `APART` keeps from it.
LAYERS = [
    *("arrays", "errors", "native", "installation", "settings", "control", "adapters", "sim"),
    *("files", "gazebo", "msg", "nodes", "analysis", "views", "jobs", "api", "cli"),
]
APART = {"gazebo": {"files"}} | {it: {"gazebo", "msg", "nodes"} for it in LAYERS[12:16]}
APT = {"PIL", "jinja2", "matplotlib", "numpy", "openpyxl", "scipy", "tqdm", "yaml"}
# Imported only when asked for, with a message if they are missing, or by the compiled core.
OPTIONAL = {"ackermann_msgs", "distributed", "loky", "rosbags", "librt", "mypy_extensions"}


def sources(layer):
    folder = ROOT / "cacc_ros" / layer
    return [] if layer == "msg" else [*folder.rglob("*.py"), *folder.parent.glob(f"{layer}.py")]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def imports(layer):
    return [name for path in sources(layer) for name in imported_by(path)]


def libraries(layer):
    return {name[0] for name in imports(layer)} - {"cacc_ros", *sys.stdlib_module_names}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    ours = {name[1] for name in imports(layer) if name[0] == "cacc_ros" and name[1:]}
    assert ours <= set(LAYERS[: LAYERS.index(layer) + 1]) - APART.get(layer, set())
    assert layer == "nodes" or libraries(layer) <= APT | OPTIONAL


def test_every_module_is_in_a_layer_and_none_in_a_circle():
    paths = {path for layer in LAYERS for path in sources(layer)}
    others = {
        it.name
        for it in (ROOT / "cacc_ros").rglob("*.py")
        if "msg" not in it.parts and it not in paths
    }
    assert others == {"__init__.py", "__main__.py"}
    modules = {".".join(it.relative_to(ROOT).with_suffix("").parts): it for it in paths}
    needs = {
        module: {".".join(name[:end]) for name in imported_by(path) for end in (-1, None)}
        & modules.keys()
        for module, path in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(modules)


def test_control_reads_no_file_and_no_clock():
    assert libraries("control") == {"numpy", "scipy"}
    assert not {name[0] for name in imports("control")} & {
        "datetime",
        "io",
        "os",
        "pathlib",
        "time",
    }


def test_package_xml_lists_what_is_imported():
    package = ElementTree.parse(ROOT / "package.xml")
    listed = {it.text for tag in ("depend", "exec_depend") for it in package.findall(tag)}
    imported = set().union(*map(libraries, LAYERS))
    keys = {f"python3-{name.lower()}" if name in APT else name for name in imported - OPTIONAL}
    # What the manual's commands need, and the optional libraries that a car's user would miss.
    also = {"ackermann_msgs", "python3-rosbags-pip", "ros2launch", "rosbag2_storage_mcap"}
    assert keys | also | {"rosidl_default_runtime"} == listed


@pytest.mark.parametrize(
    ("command", "status", "said"), [("simulate", 0, "No collision"), ("run", 2, "needs ROS 2")]
)
def test_only_run_needs_ros(command, status, said):
    script = (
        "import sys; sys.modules['rclpy'] = None; from cacc_ros.cli.main import main;"
        f"sys.exit(main(['{command}', 'paper', '--set=duration=2']))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == status
    assert said in done.stdout + done.stderr
