"""The manual agrees with the code."""

import doctest
import re
import runpy
import shlex

import pytest
from helpers import EXAMPLES, ROOT, block, highway, summary

import cacc_ros.api
from cacc_ros.cli.arguments import parser
from cacc_ros.control.follower import LAWS
from cacc_ros.files.scenarios import load_scenario, shipped_scenarios
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.scenario import Scenario


def test_the_reference_of_settings_is_up_to_date():
    page = runpy.run_path(str(ROOT / "docs/settings.py"))["page"]()
    assert page == (ROOT / "docs/settings.md").read_text("utf-8")


def test_the_example_scenario_runs(tmp_path):
    (tmp_path / "mine.yaml").write_text(block("scenarios.md", "yaml"))
    assert summary(load_scenario(tmp_path / "mine.yaml", ["duration=10"])).min_gap > 1.5


def test_the_examples_of_the_python_interface_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, encoding="utf-8")
    for outcome in page, doctest.testmod(cacc_ros.api):
        assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_every_command_in_the_manual_has_arguments_that_exist():
    text = "".join(it.read_text("utf-8") for it in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    commands = re.findall(r"^ *cacc (.*)", text.replace("\\\n", ""), re.M)
    assert len(commands) > 15
    for command in commands:
        parser().parse_args(shlex.split(command, comments=True))


def test_the_example_law_follows(tmp_path):
    (tmp_path / "mine.py").write_text(block("laws.md", "python"))
    law = f"controller.type={tmp_path}/mine.py:Proportional controller.params.kp=0.5"
    result = summary(highway(f"followers=2 duration=25 {law}"))
    assert result.peak_commands[2] > 1
    # The error must make up the half of 1.5 m/s² that is not fed forward, at a gain of 0.5.
    assert result.max_spacing_error == pytest.approx(1.5, abs=0.1)


def test_a_class_of_the_earlier_interface_can_be_built_in(monkeypatch):
    assert declarations(Scenario)["controller.type"].choices == tuple(LAWS)
    monkeypatch.setitem(LAWS, "ploeg", runpy.run_path(EXAMPLES / "filtered_law.py")["Proportional"])
    result = summary(highway("followers=2 duration=25 controller.type=ploeg"))
    assert result.max_spacing_error == pytest.approx(1.5, abs=0.1)


def test_the_manual_lists_all_of_a_situation():
    names = [it for it in dir(cacc_ros.Situation) if not it.startswith("_")]
    assert len(names) > 10
    assert [it for it in names if f"`{it}`" not in (ROOT / "docs/laws.md").read_text("utf-8")] == []


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_is_listed(name):
    assert f"`{name}`" in (ROOT / "docs/scenarios.md").read_text("utf-8")


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
