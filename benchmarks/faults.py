"""Random stops with one fault each, and the faults that are known to be beyond the supervisor.

python benchmarks/faults.py [DRAWS]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from common import HERE, print_table, summary

sys.path.append(str(HERE.parent / "test"))
import emergencies

STOP = (
    "followers=1 duration=24 leader.profile=ramp leader.initial_speed=25 leader.speed=0 "
    "leader.start=6"
)
RUNS, BRAKING = 20, (1.5, 3, 5, 8)
NO_LINK = "link.loss=1"


def wrong(sensor: str, kind: str, value: float = 0, since: float = 5) -> str:
    settings = f"sensor={sensor}", f"kind={kind}", f"value={value}", f"times=[[{since},99]]"
    return " ".join(f"cars.1.faults.{it}" for it in settings)


BEYOND = {
    "The range reads 3 m too far from the first sample": wrong("range", "offset", 3, 0),
    "The range reads double from the first sample": wrong("range", "scale", 2, 0),
    "The range rate has the wrong sign from the first sample": wrong("range_rate", "scale", -1, 0),
    "Odometry reads half from the first sample": wrong("speed", "scale", 0.5, 0),
    "Odometry reads 5 m/s too low from the first sample": wrong("speed", "offset", -5, 0),
    "The brakes have 70% of their model's force": "cars.1.plant.gain=0.7",
    "The brakes have 50%": "cars.1.plant.gain=0.5",
    "The brakes have 40%": "cars.1.plant.gain=0.4",
    "The brakes act after 0.6 s, and not 0.2 s": "cars.1.plant.delay=0.6",
    "No link, and the radar goes blind": f"{NO_LINK} {wrong('range', 'blind')}",
    "No link, and the range jumps 10 m further": f"{NO_LINK} {wrong('range', 'offset', 10)}",
    "The radar dies, and beacons deny all braking": (
        "cars.1.faults.radar=[[5.9,99]] cars.0.faults.beacon_gain=0"
    ),
    "No range rate, and the link dies": "sensors.range_rate=false link.outages=[[6,99]]",
}


def beyond(name: str) -> list[str]:
    runs = (summary("highway", f"{STOP} {BEYOND[name]} leader.accel={it}", RUNS) for it in BRAKING)
    return [name, *(str(it.collisions) for it in runs)]


def main(draws: str = "10000") -> None:
    each = range(int(draws) // len(emergencies.CARS))
    cases = [emergencies.draw(cars, number) for cars in emergencies.CARS for number in each]
    with ProcessPoolExecutor() as pool:
        results = zip(cases, pool.map(emergencies.gaps, cases, chunksize=50), strict=True)
        judged = [(case, gap) for case, (gap, could) in results if could >= 2]
    collided = [case for case, gap in judged if gap <= 0]
    print(f"{len(cases)} draws, {len(judged)} in which the yardstick keeps two standstill gaps")
    print(f"{len(collided)} collisions", dict(Counter(it.fault for it in collided)))
    print(*collided, sep="\n")
    print_table(["Collisions in 20 runs", *(f"{it:g} m/s²" for it in BRAKING)], beyond, BEYOND)


if __name__ == "__main__":
    main(*sys.argv[1:])
