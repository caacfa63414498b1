"""All laws on the same cars and links, and what a beacon must hold: python benchmarks/laws.py"""

from common import measurable, print_table, summary

from cacc_ros.analysis.stability.limits import smallest_headway
from cacc_ros.analysis.stability.tolerance import worst_case
from cacc_ros.control.follower import LAWS
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.settings.sections import LEADER_LAWS

LINKS = {
    "No loss": "",
    "20% lost": "link.loss=0.2",
    "60% lost": "link.loss=0.6",
    "Busy 802.11p": "link.model=802.11p link.density=120 link.rate=25",
    "Dead": "link.loss=1",
}
STOPS, SPEED = 20, 27.78
# Where a leader's law has fallen back, it is `consensus` without a link at this headway.
FALLEN_BACK = "controller.type=consensus controller.consensus_headway=1.2"


def cell(law: str, link: str) -> str:
    # These cars have no delay, so three commands are all that `predictive` reads.
    changes = f"{link} controller.type={law} link.history={3 if law == 'predictive' else 1}"
    if law not in LEADER_LAWS:
        if not (headway := smallest_headway(*measurable("plexe_sinusoid", changes))):
            return "refused"
        changes += f" controller.headway={headway}"
    down = link == LINKS["Dead"]
    judged = f"{changes} {FALLEN_BACK * (down and law in LEADER_LAWS)}"
    worst = worst_case(*measurable("plexe_sinusoid", judged), tolerance=0)
    gain = max(it.peak[0] for it in worst.responses.values())

    # The stop comes once the gaps have settled, and just after a beacon.
    stops = summary("plexe_braking", f"{changes} leader.start=60.01 duration=75", STOPS)
    keeps = load_scenario("plexe_braking", changes.split()).car(1).controller
    road = 4 + keeps.standstill + SPEED * max(keeps.headway, keeps.fallback_headway * down)
    return f"{road:.0f} m, {gain:.2f}, {stops.collisions}"


def law_row(law: str) -> list[str]:
    return [f"`{law}`", *(cell(law, it) for it in LINKS.values())]


def history_row(history: int) -> list[str]:
    changes = f"link.history={history}"
    busy = f"{changes} link.loss=0 link.model=802.11p link.density=240"
    headways = (smallest_headway(*measurable("highway", it)) for it in (changes, busy))
    size = load_scenario("highway", [changes]).beacon_bytes
    return [str(history), str(size), *(f"{it:.2f} s" for it in headways)]


if __name__ == "__main__":
    print_table(["Law", *LINKS], law_row, LAWS)
    header = ["`link.history`", "Bytes", "20% lost", "802.11p, 240 cars/km"]
    print_table(header, history_row, [1, 5, 10, 20, 28, 64])
