"""Each controller's smallest headway that holds for every leader: python benchmarks/headways.py"""

from collections.abc import Sequence
from functools import cache

from common import LINKS, NOISY, measurable, print_table, smallest, summary

from cacc_ros.analysis.stability.groups import Group
from cacc_ros.analysis.stability.limits import smallest_headway
from cacc_ros.analysis.stability.responder import Responder
from cacc_ros.analysis.stability.tolerance import robust_headway

GRID = [it / 100 for it in (*range(10, 100, 5), *range(100, 200, 10))]
TOLERANCE = 0.3
LAWS = ["predictive", "switching", "hold", "ploeg", "dcacc", "acc"]  # those that keep a headway


def platoon(law: str, link: str) -> tuple[Responder, Sequence[Group]]:
    return measurable("paper", f"{LINKS[link]} controller.type={law}")


@cache
def headway(law: str, link: str) -> float | None:
    return smallest_headway(*platoon(law, link))


def shown(seconds: float | None) -> str:
    return f"{seconds:.2f}" if seconds else "none"


def row(link: str) -> list[str]:
    # These two use no beacons, so one search serves every link with the same sensors.
    same = dict.fromkeys(["acc", "dcacc"], "None" if NOISY in LINKS[link] else next(iter(LINKS)))
    return [link, *(shown(headway(law, same.get(law, link))) for law in LAWS)]


def robust_row(case: tuple[str, str]) -> list[str]:
    exact = headway(*case)
    assert exact
    found, _ = robust_headway(*platoon(*case), TOLERANCE, exact, lambda share: None)
    return [f"`{case[0]}`", case[1], shown(exact), shown(found)]


def single_runs_row(link: str) -> list[str]:
    def passes(headway: float) -> bool:
        changes = f"{LINKS[link]} controller.type=predictive controller.headway={headway}"
        result = summary("paper", changes, 50)
        return result.string_stable_fraction >= 0.9 and not result.collisions

    return [link, smallest(GRID, passes)]


if __name__ == "__main__":
    print_table(["Link", "`predictive`, run by run"], single_runs_row, LINKS)
    print_table(["Link", *(f"`{law}`" for law in LAWS)], row, LINKS)
    cases = [(law, link) for link in ("10 Hz, 20% lost", "None") for law in ("predictive", "ploeg")]
    print_table(["Law", "Link", "Exact", f"{TOLERANCE:.0%} off"], robust_row, cases)
