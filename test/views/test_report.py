import json
import os
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from helpers import paper, sets

import cacc_ros
from cacc_ros.cli.main import main

SHORT = "followers=2 leader.speed=2 duration=16"
HOSTILE = "<img src=x onerror=alert(1)>$\\frac$<!--"


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [
        "headless",
        "disable-gpu",
        "disable-background-networking",
        "disable-component-update",
    ]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        opened.set_network_conditions(offline=True, latency=0, throughput=0)
        yield opened


@pytest.fixture
def show(browser):
    """Opens a page, checks what holds for all, and returns a function that runs a script."""

    def show(page):
        browser.get(page.as_uri())
        ask = lambda script: browser.execute_script(f"return {script}")  # noqa: E731
        assert ask("document.querySelector('section').id") == "verdict"
        assert ask("document.images.length && [...document.images].every(it => it.naturalWidth)")
        assert ask("performance.getEntriesByType('resource').length") == 0
        return ask

    yield show
    assert browser.get_log("browser") == []


def test_a_run_has_its_verdict_first_an_animation_and_a_scenario_that_repeats_it(tmp_path, show):
    result = cacc_ros.simulate(paper(SHORT), 3, out=tmp_path / "run")
    assert main(["report", str(tmp_path / "run"), f"--out={tmp_path}/page.html"]) == 0
    ask = show(tmp_path / "page.html")
    assert ask("document.querySelector('.verdict').innerText").startswith("Damps. String stable")

    picture = "document.querySelector('canvas').toDataURL()"
    first = ask(picture)
    ask("document.getElementById('play').click()")
    for _ in range(300):
        if ask("document.getElementById('play').textContent") == "Play":
            break
        time.sleep(0.1)
    assert ask("document.getElementById('clock').value") == "16.0 s"
    assert ask(picture) != first
    assert ask("at(films[0], 'gap', 99)")[1:] == pytest.approx(
        result.trajectories.gap[-1, 1:], abs=1e-3
    )

    (tmp_path / "again.yaml").write_text(ask("document.querySelector('pre.scenario').textContent"))
    assert cacc_ros.load(tmp_path / "again.yaml") == paper(SHORT)


def test_controllers_are_compared_side_by_side(tmp_path, show, capsys):
    arguments = [
        "report",
        "paper",
        *sets(SHORT),
        "--compare=hold,acc",
        f"--out={tmp_path}",
        "--json",
    ]
    assert main(arguments) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    assert [it["string_stable_fraction"] for it in results] == [1, 0]
    ask = show(tmp_path / "report.html")
    verdicts = ask("[...document.querySelectorAll('.verdict')].map(it => it.innerText)")
    assert verdicts[0].startswith("controller.type: hold\n\nDamps.")
    assert verdicts[1].startswith("controller.type: acc\n\nAmplifies.")
    assert ask("document.querySelectorAll('canvas').length") == 2


def test_a_track_is_seen_from_above_also_beside_a_straight_road(tmp_path, show, on_track):
    touched = replace(
        on_track, summary=replace(on_track.summary, wall_contacts=1, verdict="collision")
    )
    straight = cacc_ros.simulate(paper("followers=1 duration=2"))
    ask = show(cacc_ros.report(touched, straight, out=tmp_path / "page.html"))
    assert ask("document.querySelector('.verdict.bad p').innerText").startswith("WALL CONTACT")
    assert "beside hall.yaml and hall.png" in ask("document.body.innerText")
    assert ask("[...canvases].map(it => it.className)") == ["track", ""]

    # The colour at a place on the map, in a view of 100 pixels to the metre.
    ask("""window.seen = (x, y, time) => {
        const pen = document.createElement("canvas").getContext("2d");
        const names = ["x", "y", "heading", "acceleration"];
        const now = Object.fromEntries(names.map((it) => [it, at(films[0], it, time)]));
        drawView(pen, [0, 2, 2], [x, y], 100, films[0], now);
        return [...pen.getImageData(1, 1, 1, 1).data];
    }""")
    run = on_track.trajectories
    place, ahead = complex(run.x[-1, 1], run.y[-1, 1]), np.exp(1j * run.heading[-1, 1])
    assert abs(ahead.imag) > 0.3
    spots = place + ahead * np.array([0.42 + 0.12j, 0.42 + 0.2j, -1.5j])
    car, road, wall = (ask(f"seen({it.real}, {it.imag}, 99)") for it in spots)
    assert (road, wall) == ([57, 66, 78, 255], [135, 147, 163, 255])
    assert car not in (road, wall)
    assert ask(f"seen({spots[0].real}, {spots[0].imag}, 0)") == road


def test_names_from_a_users_files_stay_text(tmp_path, show):
    trace, log = tmp_path / f"{HOSTILE}.csv", tmp_path / f"log {HOSTILE}.csv"
    trace.write_text("time\n0\n0.1\n0.2\n")
    rows = "".join(f"{it},{it},{it / 2}\n" for it in range(9))
    log.write_text(f"time,speed1 </script><b>,speed2 {HOSTILE}\n{rows}")
    scenario = cacc_ros.load(paper("followers=1 duration=2"), {"link.file": trace})
    sweep = cacc_ros.sweep(scenario, {"link.file": [trace, None], "seed": [0, 1]}, 1)
    subjects = cacc_ros.simulate(scenario), cacc_ros.measure(log), sweep
    ask = show(cacc_ros.report(*subjects, out=tmp_path / "page.html"))
    assert ask("document.querySelectorAll('b, img:not([src^=data])').length") == 0
    assert ask("document.body.innerText").count(HOSTILE) > 6
    assert "speed1 </script><b>" in ask("document.body.innerText")
    assert "4 cells pass" in ask("document.querySelector('.verdict.plain').innerText")


def test_a_page_is_replaced_only_when_asked(tmp_path, capsys):
    page = tmp_path / "page.html"
    page.write_text("mine")
    arguments = ["report", "paper", "--set=duration=1", f"--out={page}"]
    assert (main(arguments), page.read_text()) == (2, "mine")
    assert "--force" in capsys.readouterr().err
    assert main([*arguments, "--force"]) == 0
    assert page.read_text().startswith("<!doctype html>")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nowhere", "no nowhere"),
        (".", "cannot read the bag"),
        ("paper --compare pid", "controller.type must be one of"),
        ("paper --unit mph", "--unit is for a log"),
        (". --runs 3", "--runs is for a scenario"),
        (". --column speed", "ROLE=NAME"),
        (". --column pace=v", "not for 'pace'"),
        (". --unit furlongs", "--unit must be a unit such as"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["report", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
