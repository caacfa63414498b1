"""Each controller's smallest string-stable headway on each link: python benchmarks/headways.py"""

from functools import cache

from common import LINKS, NOISY, print_table, smallest, summary

from cacc_ros.control.follower import LAWS

GRID = [it / 100 for it in (*range(10, 100, 5), *range(100, 200, 10), *range(200, 401, 20))]


@cache
def headway(law: str, link: str) -> str:
    def passes(headway: float) -> bool:
        changes = f"{LINKS[link]} controller.type={law} controller.headway={headway}"
        result = summary("paper", changes, 50)
        return result.string_stable_fraction >= 0.9 and not result.collisions

    return "refused" if (law, link) == ("switching", "None") else smallest(GRID, passes)


def row(link: str) -> list[str]:
    # These two use no beacons, so one search serves every link with the same sensors.
    same = dict.fromkeys(["acc", "dcacc"], "None" if NOISY in LINKS[link] else next(iter(LINKS)))
    return [link, *(headway(law, same.get(law, link)) for law in LAWS)]


if __name__ == "__main__":
    print_table(["Link", *(f"`{law}`" for law in LAWS)], row, LINKS)
