"""A summary in words, for the terminal and the report alike."""

from collections.abc import Sequence

from cacc_ros.analysis.runs.summary import CONFIDENCE, Summary, largest
from cacc_ros.settings.own_law import short_name
from cacc_ros.settings.scenario import Scenario
from cacc_ros.views.words.tables import Rows, aligned, count, shown

_MAX_ROWS = 16


def describe(scenario: Scenario) -> str:
    """The scenario in one line."""
    track = scenario.track.map or scenario.track.line
    place = f" on {track.stem}" if track else ""
    return f"{count(scenario.followers, 'follower')}{place}, {describe_pair(scenario)}"


def describe_pair(scenario: Scenario) -> str:
    """How one car follows another, in one line."""
    link, controller = scenario.link, scenario.controller
    radio = f"{link.loss * 100:g}% loss" + (f" in bursts of {link.burst:g}" if link.burst else "")
    if link.file or link.loss == 1:
        radio = f"link of {link.file.name}" if link.file else "no link"
    return f"{short_name(controller.type)} controller, headway {controller.headway:g} s, {radio}"


def summary_text(summary: Summary) -> str:
    """Each follower's figures, those of the platoon, and the verdict."""
    found, more = (
        figures(summary),
        ("Head-to-tail gain", "Smallest time to collision", "Largest jerk"),
    )
    line = "; ".join(f"{name.lower()} {found[name]}" for name in more if found[name] != "-")
    parts = aligned(followers(summary)), f"Overall: {line}." * bool(line), verdict(summary)
    return "\n\n".join(filter(None, parts))


def verdict(summary: Summary) -> str:
    """What the result comes to: a line each on stability, safety and a track, and any caveats."""
    early = "" if summary.complete else f"Cut short, at {summary.duration:g} s. "
    stability = early + _stability(summary)
    if not summary.stable_runs and summary.acceleration_stable_fraction == 1:
        stability += " In acceleration, the fair measure when cars differ, nothing is amplified."
    lines = [stability, _safety(summary)]
    if summary.wall_contacts is not None:
        lines.insert(0 if summary.wall_contacts else 2, _tracking(summary))
    return "\n".join([*lines, *summary.caveats])


def figures(summary: Summary) -> dict[str, str]:
    """The figures of the whole platoon, by their names."""
    found = {
        "Largest L2 ratio": shown(largest(summary.l2_ratios), ".4f"),
        "Largest peak ratio": shown(largest(summary.peak_ratios or []), ".3f"),
        "Head-to-tail gain": shown(summary.head_to_tail_gain, ".4f"),
        "Smallest gap": shown(summary.min_gap, ".2f", "m"),
        "Smallest time to collision": shown(summary.min_time_to_collision, ".1f", "s"),
        "Largest spacing error": shown(summary.max_spacing_error, ".3f", "m"),
        "Largest jerk": shown(summary.max_jerk, ".2f", "m/s³"),
    }
    if summary.max_lateral_errors:
        found["Largest lateral error"] = shown(max(summary.max_lateral_errors), ".3f", "m")
    return found


def followers(summary: Summary) -> Rows:
    """One row per follower; of a long platoon, both ends and the worst ratio."""
    ratios = summary.l2_ratios
    cars = set(range(len(ratios)))
    if len(ratios) > _MAX_ROWS:
        cars = {*range(5), _worst(summary), *range(len(ratios) - 5, len(ratios))}
    columns: dict[str, tuple[Sequence[float | None], str, str]] = {
        "L2 ratio": (ratios, ".4f", ""),
        "of accel.": (summary.acceleration_ratios, ".4f", ""),
        "peak ratio": (summary.peak_ratios or [None] * len(ratios), ".3f", ""),
        "peak command": (summary.peak_commands[1:], ".2f", "m/s²"),
        "max error": (summary.max_spacing_errors, ".3f", "m"),
        "min gap": (summary.min_gaps, ".2f", "m"),
        "max lateral error": (summary.max_lateral_errors or [], ".3f", "m"),
    }
    if _is_of_accelerations(summary):
        del columns["of accel."]
        columns = {name.replace("command", "accel."): it for name, it in columns.items()}
    columns = {
        name: it for name, it in columns.items() if it[0] is ratios or largest(it[0]) is not None
    }
    rows = [["follower", *columns]]
    for car in sorted(cars):
        if car and car - 1 not in cars:
            rows.append(["...", *[""] * len(columns)])
        rows.append([str(car + 1), *(shown(it[car], *style) for it, *style in columns.values())])
    return rows


def _stability(summary: Summary) -> str:
    if summary.l2_ratios[0] is None:
        return "No verdict on string stability: the leader did not accelerate."
    if summary.runs > 1:
        chance = _chance(summary.string_stable_interval)
        return f"String stable in {summary.stable_runs} of {summary.runs} runs ({chance})."
    if summary.stable_runs:
        effort = "acceleration" if _is_of_accelerations(summary) else "command"
        return f"String stable: no follower's {effort} has more energy than its predecessor's."
    return f"Not string stable: follower {_worst(summary) + 1} amplifies the most."


def _safety(summary: Summary) -> str:
    facts = ["COLLISION" if summary.collisions else "No collision"]
    if summary.runs > 1:
        some = f"{summary.collisions} of " if summary.collisions else ""
        facts[0] += f" in {some}{summary.runs} runs ({_chance(summary.collision_interval)})"
    if summary.min_gap is None:
        facts = ["No gap was measured"]
    else:
        facts.append(f"smallest gap {summary.min_gap:.2f} m")
    if summary.delivered_fraction is not None:
        facts.append(f"{summary.delivered_fraction:.1%} of beacons arrived")
    return "; ".join(facts) + "."


def _tracking(summary: Summary) -> str:
    said = "WALL CONTACT" if summary.wall_contacts else "No wall contact"
    if summary.runs > 1:
        some = f"{summary.wall_contacts} of " if summary.wall_contacts else ""
        said += f" in {some}{summary.runs} runs"
    if errors := summary.max_lateral_errors:
        worst = errors.index(max(errors))
        said += (
            f"; follower {worst + 1} strayed most from the leader's path, by {max(errors):.3f} m"
        )
    return said + "."


def _chance(interval: Sequence[float]) -> str:
    low, high = interval
    # More digits where one would round a bound to certainty.
    digits = 3 if high < 0.001 or low > 0.999 else 1
    return f"{low:.{digits}%} to {high:.{digits}%}, at {CONFIDENCE:.0%} confidence"


def _is_of_accelerations(summary: Summary) -> bool:
    """As for real cars whose commands were not logged."""
    return summary.max_spacing_error is None and summary.l2_ratios == summary.acceleration_ratios


def _worst(summary: Summary) -> int:
    return max(range(len(summary.l2_ratios)), key=lambda car: summary.l2_ratios[car] or 0)
