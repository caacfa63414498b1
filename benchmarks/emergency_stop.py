"""The smallest headway at which 200 emergency stops all end without a collision.

python benchmarks/emergency_stop.py
"""

from common import print_table, smallest, summary

GRID = [it / 100 for it in range(10, 201, 5)]


def headway(scenario: str, law: str) -> str:
    def passes(headway: float) -> bool:
        changes = f"controller.type={law} controller.headway={headway} duration=20"
        return not summary(scenario, changes, 200).collisions

    return smallest(GRID, passes)


def row(law: str) -> list[str]:
    return [f"`{law}`", *(headway(it, law) for it in ("emergency_stop", "emergency_stop_no_link"))]


if __name__ == "__main__":
    print_table(["Law", "Link up", "Link cut"], row, ["predictive", "switching", "ploeg"])
