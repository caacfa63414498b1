"""The manual agrees with the code."""

import doctest
import re
import runpy
import shlex

import pytest
from helpers import EXAMPLES, ROOT, block, highway, summary

import cacc_ros.api
from cacc_ros.cli.arguments import parser
from cacc_ros.cli.main import main
from cacc_ros.control.follower import LAWS
from cacc_ros.files.experiments import reviewed
from cacc_ros.files.grids import checked_grid, parse_grid
from cacc_ros.files.scenarios import load_scenario, shipped_scenarios
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.scenario import Scenario

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MANUAL = "".join(it.read_text("utf-8") for it in PAGES).replace("\\\n", "")
COMMANDS = sorted({*re.findall(r"^ *cacc (.*)", MANUAL, re.M)})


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


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_in_the_manual_has_arguments_and_settings_that_exist(
    tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    arguments = parser().parse_args(shlex.split(command, comments=True))
    named = [getattr(arguments, "scenario", None), *getattr(arguments, "source", [])]
    # The reader's own files are not here, so a shipped scenario stands in for them.
    scenario = load_scenario(
        next((it for it in named if it in shipped_scenarios()), "highway"),
        getattr(arguments, "set", []),
    )
    checked_grid(scenario, parse_grid(getattr(arguments, "over", ["seed=0"])))
    assert all(
        it in shipped_scenarios() or re.search(r"[./]|results|first|laps", it)
        for it in filter(None, named)
    )
    if not (scenario.traces or scenario.own_laws):
        reviewed(scenario)


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_every_scenario_script_and_launch_file_in_the_manual_exists(tmp_path, page):
    text = page.read_text("utf-8")
    for example in re.findall(r"```yaml\n(.*?)```", text, re.S):
        (tmp_path / "mine.yaml").write_text(example)
        reviewed(load_scenario(tmp_path / "mine.yaml"))
    paths = re.findall(r"\b(?:benchmarks|docs|test|cacc_ros)/[\w/]+\.py\b", text)
    paths += [f"launch/{it}" for it in re.findall(r"ros2 launch cacc_ros (\S+\.py)", text)]
    assert [it for it in paths if not (ROOT / it).exists()] == []


def test_the_supervisors_example_ends_without_a_collision(capsys):
    assert main(shlex.split(block("supervisor.md", "bash").replace("\\\n", ""))[1:]) == 0
    assert "No collision" in capsys.readouterr().out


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


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M) if heading else [""]
        assert heading in [re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings]


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [it.name for it in PAGES[1:] if f"(docs/{it.name})" not in readme] == []


def test_the_map_of_the_source_names_every_folder():
    text, packages = (
        (ROOT / "docs/development.md").read_text("utf-8"),
        ROOT.glob("cacc_ros/*/**/__init__.py"),
    )
    assert [
        it.parent.name
        for it in packages
        if f"`{it.parent.name}/`" not in text and it.parent.name != "msg"
    ] == []
