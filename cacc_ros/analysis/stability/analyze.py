"""String stability in the frequency domain, and the spread that lost beacons cause."""

from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

from cacc_ros.analysis.chance import kinds_of_car, often_times_out
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability import limits
from cacc_ros.analysis.stability.band import Band, find_band
from cacc_ros.analysis.stability.exact_loop import PAPER_LAWS, why_not_exact
from cacc_ros.analysis.stability.groups import (
    HEADWAY,
    MOST_PLACES,
    groups_of,
    small_signals,
    without_events,
)
from cacc_ros.analysis.stability.limits import Progress, Ranges
from cacc_ros.analysis.stability.responder import Responder, why_measured
from cacc_ros.analysis.stability.response import Response
from cacc_ros.analysis.stability.tolerance import check_tolerance, robust_headway
from cacc_ros.analysis.stability.worst_leader import worst_leader
from cacc_ros.errors import InputError
from cacc_ros.files.results.formats import FORMAT_VERSION
from cacc_ros.settings.scenario import Scenario, straightened
from cacc_ros.settings.sections import LEADER_LAWS
from cacc_ros.sim.experiment import Experiment

_MAX_RUNS = 1000
_DOUBTFUL_GAIN = 1.1


@dataclass(frozen=True, eq=False)
class Findings:
    """What `cacc analyze` finds, as docs/analysis.md describes."""

    scenario: Scenario = field(repr=False)
    method: str
    method_reason: str | None
    stable: bool
    string_stable: bool
    peak_gain: float
    peak_frequency: float
    min_headway: float | None
    margins: Ranges
    loop_margins: Ranges
    frequencies: list[float] = field(repr=False)
    gains: list[float] = field(repr=False)
    gain_errors: list[float] = field(repr=False)
    gains_behind_follower: list[float] | None = field(repr=False)
    band: Band | None = field(repr=False)
    caveats: list[str]
    amplifies: bool
    peak_gains: list[float]
    worst_follower: int
    worst_leader: Scenario = field(repr=False)
    tolerance: float | None
    robust_headway: float | None
    worst_combination: dict[str, Any] | None

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        content = {it.name: getattr(self, it.name) for it in fields(self)[1:]}
        leader = self.worst_leader.leader
        return content | {
            "band": self.band and self.band.as_json(),
            "worst_leader": {
                it: getattr(leader, it) for it in ("speed", "accel", "period", "cycles")
            },
            "format_version": FORMAT_VERSION,
        }


def check_options(runs: int, sigmas: float, tolerance: float | None) -> None:
    """Raise `InputError` for what `analyze` cannot work with."""
    if not (isinstance(runs, int) and 2 <= runs <= _MAX_RUNS):
        raise InputError(f"runs must be a whole number from 2 to {_MAX_RUNS}, not {runs!r}")
    if not (isinstance(sigmas, Real) and 0 < sigmas <= 100):
        raise InputError(f"sigmas must be a number above 0 and up to 100, not {sigmas!r}")
    check_tolerance(tolerance)


def analyze(
    experiment: Experiment,
    runs: int,
    sigmas: float,
    tolerance: float | None,
    crew: Crew,
    progress: Progress = lambda share: None,
) -> Findings:
    """`progress` gets each share of the work done."""
    check_options(runs, sigmas, tolerance)
    given, experiment = straightened(experiment.scenario), small_signals(experiment)
    scenario, responder = experiment.scenario, Responder(experiment, runs, crew)

    def stage(share: float) -> None:
        progress(share / (8 if tolerance else 4))

    groups = groups_of(experiment)
    found = responder.respond(groups, finely=True)
    numbered = {
        follower: each[place]
        for group, each in zip(groups, found, strict=True)
        for place, followers in group.places.items()
        for follower in followers
    }
    responses = [numbered[it] for it in range(1, scenario.followers + 1)]
    worst = max(sorted(numbered), key=lambda it: numbered[it].badness)
    stable, string_stable = all(it.stable for it in responses), numbered[worst].string_stable
    stage(1)

    has_headway = not keeps_own_spacing(scenario)
    headway = limits.smallest_headway(responder, groups, stage) if has_headway else None
    if has_headway and string_stable and all(key != HEADWAY for _, key, _ in scenario.cars):
        headway = min(headway or scenario.controller.headway, scenario.controller.headway)
    margins = (
        limits.string_margins(responder, experiment, stage)
        if string_stable
        else limits.no_margins()
    )
    loop_margins = (
        limits.loop_margins(responder, experiment, stage) if stable else limits.no_margins()
    )
    robust, corner = None, None
    if tolerance is not None and headway:
        robust, corner = robust_headway(
            responder, groups, tolerance, headway, lambda it: stage(4 * it)
        )

    band, caveats = None, _left_out(given) + _too_coarse(responses)
    if experiment.hears_leader and scenario.followers > MOST_PLACES:
        caveats.append(f"Follower {MOST_PLACES} stands for all that are behind it.")
    if scenario.controller.type in PAPER_LAWS and stable:
        alike = replace(scenario, cars=())
        band, more = find_band(
            experiment._replace(scenario=alike), sigmas, crew, not why_not_exact(alike)
        )
        caveats += more
    shown, behind = (
        (numbered[worst], None)
        if scenario.cars or experiment.hears_leader
        else (responses[0], found[0].get(2))
    )
    peak_gain, peak_frequency = max(it.peak for it in responses)
    return Findings(
        scenario=given,
        method="simulated" if why_measured(groups) else "exact",
        method_reason=why_measured(groups),
        stable=stable,
        string_stable=string_stable,
        peak_gain=peak_gain,
        peak_frequency=peak_frequency,
        min_headway=headway,
        margins={name: _within(it, loop_margins[name]) for name, it in margins.items()},
        loop_margins=loop_margins,
        frequencies=shown.frequencies.tolist(),
        gains=shown.gains.tolist(),
        gain_errors=shown.errors.tolist(),
        gains_behind_follower=behind.gains.tolist() if behind else None,
        band=band,
        caveats=caveats,
        amplifies=numbered[worst].amplifies,
        peak_gains=[it.peak[0] for it in responses],
        worst_follower=worst,
        worst_leader=worst_leader(experiment, responses, worst),
        tolerance=tolerance,
        robust_headway=robust,
        worst_combination=corner.combination() if corner else None,
    )


def keeps_own_spacing(scenario: Scenario) -> bool:
    """Whether `controller.headway` means nothing to the law of some follower."""
    return any(it.controller.type in LEADER_LAWS for it in kinds_of_car(scenario))


def _within(span: list[float] | None, outer: list[float] | None) -> list[float] | None:
    """Two searches by simulation can disagree at their edge; the more careful one counts."""
    return span and outer and [max(span[0], outer[0]), min(span[1], outer[1])]


def _too_coarse(responses: list[Response]) -> list[str]:
    gain, frequency = max(it.highest_possible for it in responses)
    if gain < max(it.peak[0] for it in responses) * _DOUBTFUL_GAIN:
        return []
    return [
        f"The measurement is coarse: it cannot rule out a gain of {gain:.1f} at {frequency:.2f} "
        "rad/s, so the headway may be far too long. More --runs make it finer."
    ]


def _left_out(scenario: Scenario) -> list[str]:
    caveats, controller = [], scenario.controller
    if without_events(scenario) != scenario:
        caveats.append("Faults, outages and manoeuvres are left out; cacc simulate covers them.")
    if scenario.cars:
        caveats.append("Margins, and any band, are of cars that all have the shared settings.")
    if often_times_out(scenario) and controller.fallback_headway > controller.headway:
        caveats.append(
            f"This link times out, and the car then falls back to {controller.fallback_headway:g} "
            "s. The analysis holds the headway fixed."
        )
    return caveats
