"""An analysis in words."""

import math

from cacc_ros.analysis.stability.analyze import Findings, keeps_own_spacing
from cacc_ros.analysis.stability.band import SAMPLED_RUNS, Band
from cacc_ros.views.words.runs import describe_pair
from cacc_ros.views.words.tables import aligned

_MOST_COLUMNS = 10


def analysis_text(analysis: Findings) -> str:
    """The verdict, then the margins and the band."""
    method = "Exact: the loop is linear, and losses are independent."
    if analysis.method_reason:
        method = f"Measured by simulation, since {analysis.method_reason}."
    headway = "No headway up to 10 s is string stable."
    if keeps_own_spacing(analysis.scenario):
        headway = "This law keeps its own spacing, so no smallest or robust headway is sought."
    elif analysis.min_headway:
        headway = (
            f"Smallest string-stable headway: {_rounded_up(analysis.min_headway, analysis)} s. "
            "With noise or loss single runs need more, which cacc sweep finds."
        )
    parts = [
        describe_pair(analysis.scenario),
        "\n".join(filter(None, [_verdict(analysis), headway, _robustness(analysis), method])),
        _peak_gains(analysis.peak_gains)
        if analysis.scenario.cars or analysis.scenario.tells_states
        else "",
        _margins(analysis) if analysis.stable else "",
        _band(analysis.band) if analysis.band else "",
        "\n".join(analysis.caveats),
    ]
    return "\n\n".join(filter(None, parts))


def _verdict(analysis: Findings) -> str:
    if not analysis.stable:
        return f"UNSTABLE: follower {analysis.worst_follower} cannot keep its own gap."
    peak = f"peak gain {analysis.peak_gain:.4f} at {analysis.peak_frequency:.2f} rad/s"
    if analysis.amplifies:
        return (
            f"Not string stable in the mean: {peak}, first in follower {analysis.worst_follower}."
        )
    if not analysis.string_stable:
        return f"Not sure to be string stable in the mean: {peak}. More --runs would settle it."
    doubt = ", which is 1 within the error of measurement" * (analysis.peak_gain >= 1.00005)
    return f"String stable in the mean: {peak}{doubt}."


def _robustness(analysis: Findings) -> str:
    if analysis.tolerance is None or not analysis.min_headway:
        return ""
    said = f"With lag, delay and gain {analysis.tolerance * 100:g}% off, "
    if analysis.robust_headway:
        said += f"it is {_rounded_up(analysis.robust_headway, analysis)} s."
    else:
        said += "no headway up to 10 s is."
    if worst := analysis.worst_combination:
        own, ahead = (
            "lag {lag:.3g} s, delay {delay:.3g} s and gain {gain:.3g}".format(**worst[it])
            for it in ("own", "ahead")
        )
        said += f" The worst is follower {worst['follower']} with {own}, behind a car with {ahead}."
    return said


def _rounded_up(headway: float, analysis: Findings) -> str:
    digits = 2 if analysis.method_reason else 3
    return f"{math.ceil(round(headway * 10**digits, 6)) / 10**digits:.{digits}f}"


def _peak_gains(gains: list[float]) -> str:
    """Of a long platoon, the worst followers."""
    cars = sorted(sorted(range(len(gains)), key=lambda it: -gains[it])[:_MOST_COLUMNS])
    return aligned(
        [
            ["follower", *(str(it + 1) for it in cars)],
            ["peak gain", *(f"{gains[it]:.4f}" for it in cars)],
        ]
    )


def _margins(analysis: Findings) -> str:
    scenario = analysis.scenario
    now = {"lag": scenario.true_lag, "delay": scenario.true_delay, "gain": scenario.plant.gain}
    rows = [["the cars'", "is", "string stable for", "stable for"]]
    for name, value in now.items():
        unit = "" if name == "gain" else " s"
        spans = analysis.margins[name], analysis.loop_margins[name]
        cells = (f"{it[0]:.3g} to {it[1]:.3g}{unit}" if it else "-" for it in spans)
        rows.append([name, f"{value:g}{unit}", *cells])
    return aligned(rows)


def _band(band: Band) -> str:
    source = "by the exact covariance" if band.method == "exact" else f"from {SAMPLED_RUNS} runs"
    errors, sigma = band.bounds[0], f"{band.sigmas:g}-sigma"
    cars = sorted({*range(0, len(errors), 1 + len(errors) // 8), len(errors) - 1})
    rows = [
        ["follower", *(str(car + 1) for car in cars)],
        ["spacing error (m)", *(f"{errors[car]:.3f}" for car in cars)],
        ["command (m/s²)", *(f"{band.bounds[1, car]:.2f}" for car in cars)],
    ]
    lines = [f"The {sigma} band along the string, {source}, reaches:", aligned(rows)]
    if band.f1:
        exact, approximate = (1000 * band.f1[it].max() for it in ("exact", "approximate"))
        lines.append(
            f"In the paper's model, one follower's error spreads by {exact:.2f} mm with the exact "
            f"F1, and {approximate:.2f} mm with the approximate one."
        )
    return "\n".join(lines)
