"""Imports point one way, only `nodes` knows ROS, and package.xml tells the truth."""

import ast
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import ROOT

SHARED = {"arrays", "defaults", "errors", "hardware", "scenario", "sections", "settings"}
MAY_USE = {
    "control": set(),
    "sim": {"control"},
    "files": {"control", "sim"},
    "analysis": {"control", "sim", "files"},
    "gazebo": {"control", "sim"},
    "nodes": {"control", "sim", "files", "gazebo", "msg"},
    "cli": {"control", "sim", "files", "analysis", "gazebo", "nodes"},
}
APT = {"jinja2", "matplotlib", "numpy", "openpyxl", "scipy", "tqdm", "yaml"}
# Imported only when asked for, with a message if they are missing.
OPTIONAL = {"ackermann_msgs", "distributed", "loky", "rosbags"}


def imports(layer):
    for path in (ROOT / "cacc_ros" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield [*node.module.split("."), node.names[0].name]


def libraries(layer):
    return {name[0] for name in imports(layer)} - {"cacc_ros", *sys.stdlib_module_names}


@pytest.mark.parametrize("layer", MAY_USE)
def test_imports_point_one_way(layer):
    ours = {name[1] for name in imports(layer) if name[0] == "cacc_ros"}
    assert ours <= {layer} | SHARED | MAY_USE[layer]
    assert layer == "nodes" or libraries(layer) <= APT | OPTIONAL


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
    imported = set().union(*map(libraries, MAY_USE))
    keys = {f"python3-{name}" if name in APT else name for name in imported - OPTIONAL}
    assert keys | {"rosidl_default_runtime"} == listed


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
