"""The predictive controller on other links, leaders and cars: python benchmarks/predictive.py"""

from common import DATA, LINKS, print_table, smallest, summary

from cacc_ros.analysis.runs.summary import Summary

LEADERS = {
    "Stop-and-go to 10 m/s": "leader.profile=stop_and_go leader.speed=10 leader.accel=1.5",
    "Pulse, 2 m/s² for 2 s": "leader.profile=pulse leader.accel=2 leader.width=2",
    "Pulse, 1 m/s² for 1 s": "leader.profile=pulse",
    "Sine, 10 s": "leader.profile=sine",
}
if DATA:
    LEADERS["UDDS, first 340 s"] = f"leader.file={DATA}/cycles/udds.csv duration=340"
HEADWAYS = {"10 Hz, 20% lost": 0.4, "None": 1, "C-V2X trace": 1, "5G trace": 1}
OTHER_LINKS = {link: headway for link, headway in HEADWAYS.items() if link in LINKS}
CARS = {
    "As modelled": "",
    "5% uphill, drag, biased IMU": "plant.slope=0.05 plant.drag=3e-4 sensors.accel_bias=0.2",
    "Lag +30%, gain -30%, delay +50 ms": "plant.lag=0.13 plant.gain=0.7 plant.delay=0.25",
    "Lag +30%, gain +30%, delay +50 ms": "plant.lag=0.13 plant.gain=1.3 plant.delay=0.25",
    "Lag -30%, gain +30%, delay -50 ms": "plant.lag=0.07 plant.gain=1.3 plant.delay=0.15",
    "No range rate": "sensors.range_rate=false",
}
MIXED = [0.1, 0.5, 0.1, 0.3, 0.2, 0.4, 0.1, 0.5]


def predictive(link: str, headway: float, changes: str, runs: int, twins: bool = False) -> Summary:
    law = f"controller.type=predictive controller.headway={headway}"
    return summary("paper", f"{LINKS[link]} {law} {changes}", runs, twins)


def cell(result: Summary) -> str:
    collided = f", {result.collisions} collided" if result.collisions else ""
    return f"{result.string_stable_fraction:.1%}, {result.max_spacing_error:.2f} m{collided}"


def judged(result: Summary) -> str:
    return f"{result.verdict}, {result.max_spacing_error:.2f} m"


def link_row(case: tuple[str, float]) -> list[str]:
    results = [predictive(*case, duration, 200) for duration in ("duration=40", "")]
    return [case[0], f"{case[1]:g} s", *map(cell, results)]


def leader_row(leader: str) -> list[str]:
    results = (predictive(*it, LEADERS[leader], 50, twins=True) for it in OTHER_LINKS.items())
    return [leader, *map(judged, results)]


def car_row(cars: str) -> list[str]:
    return [cars, judged(summary("highway", CARS[cars], 50, twins=True))]


def mixed_is_stable(headway: float) -> bool:
    lags = " ".join(f"cars.{car}.vehicle.lag={lag}" for car, lag in enumerate(MIXED))
    result = summary("highway", f"{lags} controller.headway={headway}", 100)
    return result.acceleration_stable_fraction >= 0.95


if __name__ == "__main__":
    rows = zip(LINKS, [0.25, 0.25, 0.25, 0.3, 0.6, 0.9], strict=False)
    print_table(["Link", "Headway", "Over 40 s", "Over the default duration"], link_row, rows)
    columns = [f"{link}, {headway:g} s" for link, headway in OTHER_LINKS.items()]
    print_table(["Leader", *columns], leader_row, LEADERS)
    print_table(["Cars", "Result"], car_row, CARS)
    found = smallest([it / 100 for it in range(20, 151, 5)], mixed_is_stable)
    print(f"\nLags of {MIXED} s are string stable in acceleration from a headway of {found} s")
