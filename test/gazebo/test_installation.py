"""Which Gazebo is found or set up, among folders and tools that the tests lay out."""

import pytest

from cacc_ros.cli.main import main
from cacc_ros.errors import InputError
from cacc_ros.gazebo.installation import classic, conda
from cacc_ros.gazebo.installation.choice import find_gazebo


@pytest.fixture(autouse=True)
def bare_machine(monkeypatch, tmp_path):
    if (found := classic.find()) and str(found.root) == "/":
        pytest.skip("the system has Gazebo Classic")
    for name in "AMENT_PREFIX_PATH", "MAMBA_EXE", "CONDA_EXE":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def lay_out(prefix, name, version, tools=None):
    write(prefix / f"lib/pkgconfig/{name}.pc", f"Version: {version}\n")
    write((tools or prefix) / "bin/gz")


def test_the_path_comes_before_a_sourced_ros_and_that_before_the_cache(tmp_path, monkeypatch):
    lay_out(conda.home(), "gz-sim8", "8.10.0")
    with pytest.raises(InputError, match="cacc gazebo setup"):  # it was never finished
        find_gazebo()
    write(conda.home() / ".complete")
    assert find_gazebo().name == "gz-sim 8.10.0"

    vendors = tmp_path / "ros/opt"
    lay_out(vendors / "gz_sim_vendor", "gz-sim9", "9.1.0", vendors / "gz_tools_vendor")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(vendors.parent))
    assert find_gazebo().name == "gz-sim 9.1.0"

    lay_out(tmp_path, "gz-sim7", "7.0.0")
    assert find_gazebo().name == "gz-sim 9.1.0"
    lay_out(tmp_path, "gz-sim", "10.1.0")
    assert find_gazebo().name == "gz-sim 10.1.0"


def test_with_no_tool_it_says_what_to_install(capsys):
    assert main(["gazebo", "setup"]) == 2
    assert "needs micromamba, mamba or conda: install one" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [[], ["--classic"], ["--mirror=file:///none"]])
def test_with_mmdebstrap_alone_or_when_asked_it_sets_up_classic(tmp_path, capfd, flags):
    for tool in "mmdebstrap", "apt-get", *["micromamba"] * bool(flags):
        write(tmp_path / "bin" / tool, f'#!/bin/sh\necho {tool} "$@" >&2; exit 1')
    assert main(["gazebo", "setup", *flags]) == 1
    said = capfd.readouterr().err
    assert said.index("2 GB") < said.index("mmdebstrap --mode")
    assert ("bullseye" in said, "file:///none" in said) == (True, "--mirror" in "".join(flags))


@pytest.mark.parametrize("tool", ["micromamba", "mamba", "conda"])
def test_it_says_the_size_first_and_clears_what_an_interrupted_setup_left(tmp_path, capfd, tool):
    write(tmp_path / "bin" / tool, '#!/bin/sh\necho installer "$@"; exit 1')
    write(conda.home() / "half")
    assert main(["gazebo", "setup"]) == 1
    said = capfd.readouterr().err
    assert said.index("3.2 GB") < said.index("installer create") < said.index("setup again")
    assert not conda.home().exists()
