"""String stability in the frequency domain, and the spread that lost beacons cause."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.band import Band, find_band
from cacc_ros.analysis.stability.exact_loop import PAPER_LAWS
from cacc_ros.analysis.stability.limits import Ranges, Stability
from cacc_ros.analysis.stability.response import Response
from cacc_ros.errors import InputError
from cacc_ros.files.results.formats import FORMAT_VERSION
from cacc_ros.settings.scenario import Scenario, straightened
from cacc_ros.settings.sections import Faults
from cacc_ros.sim.experiment import Experiment

_MAX_RUNS = 1000
_DOUBTFUL_GAIN = 1.1
# What is not the control law's answer to small signals.
_EVENTS = dict.fromkeys(["link.outages", "plant.away", "plant.initial_speed", "plant.initial_gap"])
_SUPERVISOR: dict[str, Any] = {"controller.cruise_speed": None, "sensors.radar_range": 10_000} | {
    f"controller.{key}": 0
    for key in ("fallback_headway", "comfort_accel", "comfort_decel", "comfort_jerk", "creep_speed")
}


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

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        content = {it.name: getattr(self, it.name) for it in fields(self)[1:]}
        return content | {
            "band": self.band and self.band.as_json(),
            "format_version": FORMAT_VERSION,
        }


def check_options(runs: int, sigmas: float) -> None:
    """Raise `InputError` for what `analyze` cannot work with."""
    if not (isinstance(runs, int) and 2 <= runs <= _MAX_RUNS):
        raise InputError(f"runs must be a whole number from 2 to {_MAX_RUNS}, not {runs!r}")
    if not (isinstance(sigmas, Real) and 0 < sigmas <= 100):
        raise InputError(f"sigmas must be a number above 0 and up to 100, not {sigmas!r}")


def analyze(
    experiment: Experiment,
    runs: int,
    sigmas: float,
    crew: Crew,
    progress: Callable[[float], object] = lambda share: None,
) -> Findings:
    """Analyse the settings that all cars share. `progress` gets each share of the work done."""
    check_options(runs, sigmas)
    scenario = straightened(experiment.scenario)
    experiment = experiment._replace(scenario=scenario, track=None)
    plain = replace(scenario, cars=(), faults=Faults(beacon_gain=scenario.faults.beacon_gain))
    steady = experiment._replace(scenario=plain.changed(_EVENTS | _SUPERVISOR))
    stability: Stability = Stability(
        steady, runs, crew, lambda: progress(1 / (stability.stages + 1))
    )

    first, *others = responses = stability.responses()
    string_stable = all(it.string_stable for it in responses)
    min_headway, margins = stability.string_limits(string_stable)
    loop_margins = stability.loop_limits(first.stable)

    band, caveats = None, _left_out(scenario, plain)
    if string_stable:
        caveats += _too_coarse(responses)
    if scenario.controller.type in PAPER_LAWS and first.stable:
        band, more = find_band(steady, sigmas, crew, exact=not stability.reason)
        caveats += more
    peak_gain, peak_frequency = max(it.peak for it in responses)
    return Findings(
        scenario=scenario,
        method="simulated" if stability.reason else "exact",
        method_reason=stability.reason,
        stable=first.stable,
        string_stable=string_stable,
        peak_gain=peak_gain,
        peak_frequency=peak_frequency,
        min_headway=min_headway,
        margins={name: _within(it, loop_margins[name]) for name, it in margins.items()},
        loop_margins=loop_margins,
        frequencies=first.frequencies.tolist(),
        gains=first.gains.tolist(),
        gain_errors=first.errors.tolist(),
        gains_behind_follower=others[0].gains.tolist() if others else None,
        band=band,
        caveats=caveats,
    )


def _within(span: list[float] | None, outer: list[float] | None) -> list[float] | None:
    """Two searches by simulation can disagree at their edge; the more careful one counts."""
    return span and outer and [max(span[0], outer[0]), min(span[1], outer[1])]


def _too_coarse(responses: list[Response]) -> list[str]:
    gain, frequency = max(it.highest_possible for it in responses)
    if gain < _DOUBTFUL_GAIN:
        return []
    return [
        f"The measurement is coarse: it cannot rule out a gain of {gain:.1f} at {frequency:.2f} "
        "rad/s, and may flatter the headway and margins. More --runs make it finer."
    ]


def _left_out(scenario: Scenario, plain: Scenario) -> list[str]:
    caveats = []
    if plain.changed(_EVENTS) != scenario:
        caveats.append(
            "Single cars' own settings, faults, outages and manoeuvres are left out; "
            "cacc simulate covers them."
        )
    link, controller = scenario.link, scenario.controller
    timeout = max(controller.link_timeout * min(link.rate, controller.rate), 3)  # in beacons
    lasting = 1 - 1 / link.burst if link.burst and link.loss < 1 else link.loss
    often_down = link.file or link.loss * np.power(lasting, timeout - 1) > 1e-3
    if often_down and controller.fallback_headway > controller.headway:
        caveats.append(
            f"This link times out, and the car then falls back to {controller.fallback_headway:g} "
            "s. The analysis holds the headway fixed."
        )
    return caveats
