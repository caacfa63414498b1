"""A summary in words, for the terminal and the report alike."""

from collections.abc import Sequence

from cacc_ros.analysis.runs.summary import CONFIDENCE, Summary, largest
from cacc_ros.settings.own_law import short_name
from cacc_ros.settings.scenario import Scenario
from cacc_ros.views.words.tables import Rows, aligned, count, shown

_MAX_ROWS = 16
_ALIKE = 0.1  # links whose delivery differs by less need no column


def describe(scenario: Scenario) -> str:
    """The scenario in one line."""
    track = scenario.track.map or scenario.track.line
    place = f" on {track.stem}" if track else ""
    return f"{count(scenario.followers, 'follower')}{place}, {describe_pair(scenario)}"


def describe_pair(scenario: Scenario) -> str:
    """How one car follows another, in one line."""
    link, controller = scenario.link, scenario.car(scenario.followers + 1).controller
    radio = f"{link.loss * 100:g}% loss" + (f" in bursts of {link.burst:g}" if link.burst else "")
    if link.file or link.loss == 1:
        radio = f"link of {link.file.name}" if link.file else "no link"
    radio += f" on top of {link.model}'s" * (link.model != "none")
    keeps = (
        f"headway {controller.headway:g} s"
        if controller.headway
        else f"gap {controller.standstill:g} m"
    )
    return f"{short_name(controller.type)} controller, {keeps}, {radio}"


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
    """What the result comes to, a line at a time. A collision comes first, and caveats last."""
    early = "" if summary.complete else f"Cut short, at {summary.duration:g} s."
    lines = [_safety(summary), *([] if summary.wall_contacts is None else [_tracking(summary)])]
    if summary.wall_contacts:
        lines.reverse()
    lines.insert(len(lines) if summary.collisions or summary.wall_contacts else 0, _ruling(summary))
    return "\n".join(
        filter(
            None,
            [
                *lines,
                _cars(summary),
                early,
                _run_by_run(summary),
                *summary.caveats,
                _scope(summary),
            ],
        )
    )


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
        "response": (summary.response_ratios or [], ".4f", ""),
        "L2 ratio": (ratios, ".4f", ""),
        "of accel.": (summary.acceleration_ratios, ".4f", ""),
        "peak ratio": (summary.peak_ratios or [None] * len(ratios), ".3f", ""),
        "peak command": (summary.peak_commands[1:], ".2f", "m/s²"),
        "max error": (summary.max_spacing_errors, ".3f", "m"),
        "min gap": (summary.min_gaps, ".2f", "m"),
        "max lateral error": (summary.max_lateral_errors or [], ".3f", "m"),
        "delivered": (summary.delivered_fractions or [], ".1%", ""),
        "from leader": (summary.leader_delivered_fractions or [], ".1%", ""),
    }
    shares = [it for it in summary.delivered_fractions or [] if it is not None]
    if (
        not summary.leader_delivered_fractions
        and max(shares, default=0) - min(shares, default=0) < _ALIKE
    ):
        del columns["delivered"]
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


def _ruling(summary: Summary) -> str:
    if summary.verdict == "unclear":
        return f"Unclear. {summary.verdict_reason}"
    if summary.verdict == "damps":
        return (
            "Damps. String stable behind this leader: no follower accelerates with more energy "
            "than the car ahead."
        )
    if summary.verdict == "amplifies" and summary.response_ratios and summary.response_intervals:
        car = _worst(summary)
        low, high = (shown(it, ".3f") for it in summary.response_intervals[car])
        own, ahead = f"follower {car + 1}", "the car ahead"
        if summary.cars:
            own, ahead = f"{own} ({summary.cars[car + 1]})", f"{ahead}, {summary.cars[car]}"
        span = "" if low == high else f" (at least {low})"
        return (
            f"Amplifies. Not string stable behind this leader: {own} accelerates "
            f"{shown(summary.response_ratios[car], '.3f')} times as much as {ahead}{span}."
        )
    return (
        ""
        if summary.verdict
        else "This result was saved without a verdict. Simulate its scenario.yaml for one."
    )


def _cars(summary: Summary) -> str:
    names = summary.cars or []
    names = names if len(names) <= _MAX_ROWS else [*names[:5], "...", *names[-5:]]
    return f"The cars, from the leader back: {', '.join(names)}." * bool(names)


def _run_by_run(summary: Summary) -> str:
    if summary.l2_ratios[0] is None or (summary.runs == 1 and summary.verdict):
        return ""
    return (
        f"With noise left in, no follower's command has more energy than its predecessor's in "
        f"{summary.stable_runs} of {count(summary.runs, 'run')} "
        f"({_chance(summary.string_stable_interval)})."
    )


def _scope(summary: Summary) -> str:
    if summary.verdict == "collision":
        return ""
    measured = summary.max_spacing_error is None
    return (
        "This is about one leader. cacc analyze answers for every leader"
        f"{', once cacc identify has fitted a scenario to your cars' * measured}."
    )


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
    """The follower with the highest ratio that is sure."""
    ratios = [low for low, _ in summary.response_intervals or ()] or summary.l2_ratios
    return max(range(len(ratios)), key=lambda car: ratios[car] or 0)
