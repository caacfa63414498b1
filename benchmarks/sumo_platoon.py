"""SUMO's Ploeg platoon on its fastest feed: no packets, and no Python between steps."""

import subprocess
import tempfile
import time
from pathlib import Path

import libsumo
import sumo

FOLLOWERS, STEP, SPEED, HEADWAY = 14, 0.01, 10.0, 0.5


def vehicle_steps_per_cpu_second(seconds: float) -> float:
    """The leader speeds up and slows down in turn. Only the stepping is timed."""
    with tempfile.TemporaryDirectory() as folder:
        _start(Path(folder))
        began, first = time.process_time(), libsumo.simulation.getTime()
        for leg in range(round(seconds / 10)):
            _set(0, "ccfa", f"1:{(-1) ** leg}")
            libsumo.simulationStep(first + 10 * (leg + 1))
        spent = time.process_time() - began
        _check_that_it_followed()
        libsumo.close()
    return (FOLLOWERS + 1) * seconds / STEP / spent


def _start(folder: Path) -> None:
    road, routes = folder / "road.net.xml", folder / "cars.rou.xml"
    grid = ["--grid", "--grid.x-number=2", "--grid.y-number=1", "--grid.x-length=200000"]
    netgenerate = Path(sumo.SUMO_HOME, "bin/netgenerate")
    command = [netgenerate, *grid, "--default.speed=50", "-o", road]
    subprocess.run(command, check=True, capture_output=True)
    cars = "".join(
        f'<vehicle id="{car}" type="car" route="road" depart="0" departSpeed="{SPEED}" '
        f'departPos="{1000 - car * (6 + HEADWAY * SPEED)}" insertionChecks="none"/>'
        for car in range(FOLLOWERS + 1)
    )
    routes.write_text(
        '<routes><vType id="car" carFollowModel="CC" lanesCount="1" length="4" minGap="0" '
        f'tauEngine="0.1" speedFactor="1"/><route id="road" edges="A0B0"/>{cars}</routes>'
    )
    options = [f"--step-length={STEP}", "--no-step-log", "--no-warnings"]
    libsumo.start(["sumo", "-n", str(road), "-r", str(routes), *options])
    libsumo.simulationStep()
    for car in range(FOLLOWERS + 1):
        libsumo.vehicle.setSpeedMode(str(car), 0)
        _set(car, "ccds", 50)
        _set(car, "ccac", 4 if car else 1)
        if car:
            _set(car, "ccph", HEADWAY)
            _set(car, "ccaf", f"1:0:{car - 1}")


def _set(car: int, key: str, value: object) -> None:
    libsumo.vehicle.setParameter(str(car), f"carFollowModel.{key}", str(value))


def _check_that_it_followed() -> None:
    ahead, own = (libsumo.vehicle.getLanePosition(str(FOLLOWERS - it)) for it in (1, 0))
    error = ahead - own - 6 - HEADWAY * libsumo.vehicle.getSpeed(str(FOLLOWERS))
    if abs(error) > 0.5:
        raise RuntimeError(f"SUMO's last car is {error:.2f} m off its gap")
