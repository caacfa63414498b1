"""Each controller's smallest string-stable headway on each link: python benchmarks/headways.py"""

from common import LINKS, print_table, smallest, summary

from cacc_ros.control.follower import LAWS

GRID = [it / 100 for it in (*range(10, 100, 5), *range(100, 200, 10), *range(200, 401, 20))]


def headway(law: str, link: str) -> str:
    def passes(headway: float) -> bool:
        changes = f"{LINKS[link]} controller.type={law} controller.headway={headway}"
        result = summary("paper", changes, 50)
        return result.string_stable_fraction >= 0.9 and not result.collisions

    return "refused" if (law, link) == ("switching", "None") else smallest(GRID, passes)


def row(link: str) -> list[str]:
    return [link, *(headway(law, link) for law in LAWS)]


if __name__ == "__main__":
    print_table(["Link", *(f"`{law}`" for law in LAWS)], row, LINKS)
