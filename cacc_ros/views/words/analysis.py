"""An analysis in words."""

from cacc_ros.analysis.stability.analyze import Findings
from cacc_ros.analysis.stability.band import SAMPLED_RUNS, Band
from cacc_ros.views.words.runs import describe_pair
from cacc_ros.views.words.tables import aligned


def analysis_text(analysis: Findings) -> str:
    """The verdict, then the margins and the band."""
    method = "Exact: the loop is linear, and losses are independent."
    if analysis.method_reason:
        method = f"Measured by simulation, since {analysis.method_reason}."
    headway = "No headway up to 10 s is string stable."
    if analysis.min_headway:
        digits = 2 if analysis.method_reason else 3
        headway = (
            f"Smallest string-stable headway: {analysis.min_headway:.{digits}f} s. With noise or "
            "loss single runs need more, which cacc sweep finds."
        )
    parts = [
        describe_pair(analysis.scenario),
        "\n".join([_verdict(analysis), headway, method]),
        _margins(analysis) if analysis.stable else "",
        _band(analysis.band) if analysis.band else "",
        "\n".join(analysis.caveats),
    ]
    return "\n\n".join(filter(None, parts))


def _verdict(analysis: Findings) -> str:
    if not analysis.stable:
        return "UNSTABLE: the follower cannot keep its own gap."
    peak = f"peak gain {analysis.peak_gain:.4f} at {analysis.peak_frequency:.2f} rad/s"
    if not analysis.string_stable:
        return f"Not string stable in the mean: {peak}."
    doubt = ", which is 1 within the error of measurement" * (analysis.peak_gain >= 1.00005)
    return f"String stable in the mean: {peak}{doubt}."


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
