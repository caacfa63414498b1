"""What the commands print."""

import sys
from collections.abc import Iterable

from cacc_ros.analysis.summary import Summary
from cacc_ros.scenario import Scenario

_MAX_ROWS = 16


def say(text: str) -> None:
    """Print a remark that is not part of the result."""
    print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Print warnings."""
    for warning in warnings:
        say(f"cacc: warning: {warning}")


def describe(scenario: Scenario) -> str:
    """The scenario in one line."""
    link = scenario.link
    radio = f"{link.loss * 100:g}% loss" + (f" in bursts of {link.burst:g}" if link.burst else "")
    if link.file or link.loss == 1:
        radio = f"link of {link.file.name}" if link.file else "no link"
    return (
        f"{_count(scenario.followers, 'follower')}, {scenario.controller.type} controller, "
        f"headway {scenario.controller.headway:g} s, {radio}"
    )


def table(summary: Summary) -> str:
    """One row per follower; of a long platoon, both ends and the worst ratio."""
    ratios = summary.l2_ratios
    shown = set(range(len(ratios)))
    if len(ratios) > _MAX_ROWS:
        worst = max(shown, key=lambda car: ratios[car] or 0)
        shown = {*range(5), worst, *range(len(ratios) - 5, len(ratios))}
    lines = ["follower  L2 ratio  of accel.  peak command  max error   min gap"]
    for car in sorted(shown):
        if car and car - 1 not in shown:
            lines.append(f"{'...':>8}")
        ratio, felt = (
            "-" if it[car] is None else f"{it[car]:.4f}"
            for it in (ratios, summary.acceleration_ratios)
        )
        lines.append(
            f"{car + 1:8d}{ratio:>10}{felt:>11}{summary.peak_commands[car + 1]:9.2f} m/s²"
            f"{summary.max_spacing_errors[car]:9.3f} m{_metres(summary.min_gaps[car]):>10}"
        )
    return "\n".join(lines)


def verdict(summary: Summary) -> str:
    """What the result comes to, in two plain sentences."""
    runs, stable = summary.runs, round(summary.string_stable_fraction * summary.runs)
    if summary.l2_ratios[0] is None:
        stability = "No verdict on string stability: the leader did not accelerate."
    elif runs > 1:
        stability = f"String stable in {stable} of {runs} runs."
    elif stable:
        stability = "String stable: no follower's command has more energy than its predecessor's."
    else:
        worst = max(range(len(summary.l2_ratios)), key=lambda car: summary.l2_ratios[car] or 0)
        stability = f"Not string stable: follower {worst + 1} amplifies the most."

    safety = "No collision"
    if summary.collisions:
        safety = "COLLISION" + (f" in {summary.collisions} of {runs} runs" if runs > 1 else "")
    facts = f"{safety}; smallest gap {_metres(summary.min_gap)}"
    if summary.delivered_fraction is not None:
        facts += f"; {summary.delivered_fraction:.1%} of beacons arrived"
    early = "" if summary.complete else f"Cut short, at {summary.duration:g} s. "
    return f"{early}{stability}\n{facts}."


def _metres(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.2f} m"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
