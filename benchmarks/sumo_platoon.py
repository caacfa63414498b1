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
        start(Path(folder), FOLLOWERS, SPEED, 2 + HEADWAY * SPEED, lag=0.1)
        _pair_up()
        began, first = time.process_time(), libsumo.simulation.getTime()
        for leg in range(round(seconds / 10)):
            tell(0, "ccfa", f"1:{(-1) ** leg}")
            libsumo.simulationStep(first + 10 * (leg + 1))
        spent = time.process_time() - began
        _check_that_it_followed()
        libsumo.close()
    return (FOLLOWERS + 1) * seconds / STEP / spent


def start(folder: Path, followers: int, speed: float, gap: float, lag: float) -> None:
    """Cars of 4 m, numbered from the leader back, in equilibrium on a straight road."""
    road, routes = folder / "road.net.xml", folder / "cars.rou.xml"
    grid = ["--grid", "--grid.x-number=2", "--grid.y-number=1", "--grid.x-length=200000"]
    netgenerate = Path(sumo.SUMO_HOME, "bin/netgenerate")
    command = [netgenerate, *grid, "--default.speed=50", "-o", road]
    subprocess.run(command, check=True, capture_output=True)
    cars = "".join(
        f'<vehicle id="{car}" type="car" route="road" depart="0" departSpeed="{speed}" '
        f'departPos="{1000 - car * (4 + gap)}" insertionChecks="none"/>'
        for car in range(followers + 1)
    )
    routes.write_text(
        '<routes><vType id="car" carFollowModel="CC" lanesCount="1" length="4" minGap="0" '
        f'accel="2.5" decel="9" tauEngine="{lag}" speedFactor="1"/>'
        f'<route id="road" edges="A0B0"/>{cars}</routes>'
    )
    options = [f"--step-length={STEP}", "--no-step-log", "--no-warnings"]
    libsumo.start(["sumo", "-n", str(road), "-r", str(routes), *options])
    libsumo.simulationStep()
    for car in range(followers + 1):
        libsumo.vehicle.setSpeedMode(str(car), 0)
        tell(car, "ccds", 50)


def _pair_up() -> None:
    for car in range(FOLLOWERS + 1):
        tell(car, "ccac", 4 if car else 1)
        if car:
            tell(car, "ccph", HEADWAY)
            tell(car, "ccaf", f"1:0:{car - 1}")


def tell(car: int, key: str, value: object) -> None:
    """Set a parameter of its car-following model."""
    libsumo.vehicle.setParameter(str(car), f"carFollowModel.{key}", str(value))


def _check_that_it_followed() -> None:
    ahead, own = (libsumo.vehicle.getLanePosition(str(FOLLOWERS - it)) for it in (1, 0))
    error = ahead - own - 6 - HEADWAY * libsumo.vehicle.getSpeed(str(FOLLOWERS))
    if abs(error) > 0.5:
        raise RuntimeError(f"SUMO's last car is {error:.2f} m off its gap")
