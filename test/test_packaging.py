"""Each way to install, followed by the main job outside the checkout: pytest -m packaging."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import ROOT

pytestmark = pytest.mark.packaging
VERSION = ElementTree.parse(ROOT / "package.xml").findtext("version")
JOB = "run paper --json --set=followers=2 --set=leader.speed=2 --out=out"


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs a script in a scratch folder with a new environment, and a repository of these files."""
    folder = tmp_path_factory.mktemp("packaging")
    listed = subprocess.check_output(
        ["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True
    )
    for name in listed.splitlines():
        if (ROOT / name).exists():
            (folder / "src/cacc_ros" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "src/cacc_ros" / name)
    inherited = (
        "PYTHONPATH",
        "LD_LIBRARY_PATH",
        "AMENT_PREFIX_PATH",
        "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
    )
    environment = {key: value for key, value in os.environ.items() if key not in inherited}

    def shell(script):
        done = subprocess.run(
            ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    shell(f"""
        {sys.executable} -m venv env
        cd src/cacc_ros && git init -q && git add -A
        git -c user.name=test -c user.email=test@example.com commit -qm test
    """)
    return shell


def assert_works(shell, setup, prefix, core):
    assert shell(f"{setup}\ncacc --version").split()[1:] == [VERSION + ",", core, "core"]
    result = json.loads(shell(f"{setup}\ncacc {JOB}"))
    assert (result["complete"], result["string_stable_fraction"]) == (True, 1)
    for node in ("vehicle", "plant", "relay", "sensing", "drive"):
        refusal = shell(f"""
            {setup}
            export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
            {prefix}/lib/cacc_ros/{node} --ros-args -p link.loss:=7 2>&1 || true
        """)
        assert f"{node}: link.loss must be" in refusal
    said = shell(f"{setup}\nXDG_CACHE_HOME=$PWD/none cacc run f1tenth --plant gazebo 2>&1 || true")
    assert "cacc gazebo setup" in said or "String stable" in said
    for source in "bridge.hpp", "bridge.cpp", "classic.cpp", "current.cpp":
        shell(f"find {prefix} -path '*cacc_ros/gazebo/{source}' | grep .")
    shell(
        f"cd {prefix}/share; ls cacc_ros/launch/platoon.launch.py ament_index/*/packages/cacc_ros"
    )


def test_an_sdist_builds_a_wheel_that_works(shell):
    shell("""
        env/bin/python -m venv tools && tools/bin/pip install build
        tools/bin/python -m build --sdist --outdir dist src/cacc_ros
        tools/bin/pip wheel --no-deps --no-cache-dir --wheel-dir dist dist/*.tar.gz
        env/bin/pip uninstall -y cacc_ros && env/bin/pip install dist/*.whl
    """)
    assert_works(shell, "source env/bin/activate", "env", "compiled")


def test_a_git_url_installs_and_may_skip_compiling(shell):
    shell("""
        env/bin/pip uninstall -y cacc_ros
        CACC_COMPILE=0 env/bin/pip install "git+file://$PWD/src/cacc_ros"
    """)
    assert_works(shell, "source env/bin/activate", "env", "uncompiled")


def test_colcon_builds_it(shell):
    tomllib = pytest.importorskip("tomllib", reason="Python 3.10 cannot read TOML")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needs = project["build-system"]["requires"] + project["project"]["dependencies"]
    needs = [it for it in needs if not it.startswith(("librt", "mypy"))]
    activate = (
        'source env/bin/activate; export AMENT_PREFIX_PATH="$PWD/env" CMAKE_PREFIX_PATH="$PWD/env"'
    )
    shell(f"""
        {activate}
        pip uninstall -y cacc_ros librt
        pip install colcon-ros colcon-bash colcon-recursive-crawl {shlex.join(needs)}
        colcon build --base-paths src src/cacc_ros/test/packages/ackermann_msgs
    """)
    sourced = f"{activate}; source install/setup.bash"
    assert_works(shell, sourced, "install/cacc_ros", "uncompiled")
    # Only here is there a compiler for messages, so this is where the Ackermann output is tested.
    tested = shell(f"""
        {sourced}
        pip install psutil pytest pytest-xdist
        pytest -n0 src/cacc_ros/test/nodes/test_drive_node.py -k ackermann_output
    """)
    assert "1 passed" in tested


def test_with_no_ros_wheels_and_no_compiler_it_installs_as_pure_python(shell):
    # Only the machine's name is faked, for pip and the build alike.
    shell("""
        mkdir arm
        echo 'import platform; platform.machine = lambda: "aarch64"' > arm/sitecustomize.py
        env/bin/python -m venv pure && pure/bin/pip install -U build setuptools 'mypy~=2.5.0'
        export PYTHONPATH="$PWD/arm"
        CC=false pure/bin/python -m build --no-isolation --wheel --outdir pure/dist src/cacc_ros
        pure/bin/pip install pure/dist/*.whl
    """)
    assert "ros-rclpy" not in shell("pure/bin/pip list")
    assert "uncompiled core" in shell("pure/bin/cacc --version")
    assert "String stable" in shell("pure/bin/cacc simulate paper")
    assert "needs ROS 2" in shell("pure/bin/cacc run paper 2>&1 || true")
