"""From a scenario to an experiment that is known to be able to run."""

from functools import lru_cache
from numbers import Integral

from cacc_ros.control.profile import Profile, built_in_profile
from cacc_ros.control.review import review, unread_params
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.laws import LawFile, read_law
from cacc_ros.files.logs.radio_trace import read_radio_trace
from cacc_ros.files.logs.speed_trace import read_speed_trace
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.defaults import MAX_RUNS
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import Leader, Link
from cacc_ros.sim.cars.faults import check_faults
from cacc_ros.sim.experiment import Experiment, OwnLaws
from cacc_ros.sim.radio.link import check_link
from cacc_ros.sim.track.checks import check_on_track, check_shape
from cacc_ros.sim.track.circuit import Circuit

_MAX_CARS = 50_000_000
_MAX_DURATION = declarations(Scenario)["duration"].within[1]


class Preparer:
    """Makes experiments of scenarios, and reads a file once for all that share it."""

    def __init__(self) -> None:
        self._speeds = lru_cache(64)(read_speed_trace)
        self._radio = lru_cache(64)(read_radio_trace)
        self.laws: dict[str, LawFile] = {}  # all that have been read

    def __call__(self, scenario: Scenario) -> Experiment:
        """Read the files that `scenario` names, or raise `InputError`."""
        for car, key, _ in scenario.cars:
            if car > scenario.followers:
                last = scenario.followers
                raise InputError(f"cars.{car}.{key} is set, but the last car is {last}")
            if car == 0 and key.startswith("link."):
                raise InputError(f"cars.0.{key}: a car's link is the one to it; set cars.1.{key}")
        for link in _links(scenario):
            check_link(link)
        check_faults(scenario)
        check_shape(scenario)
        remarks = tuple(self.read_traces(scenario))
        traces = {it.source: self._radio(it)[0] for it in _links(scenario) if it.file}
        profile, track = self.profile(scenario.leader)[0], None
        if scenario.track.is_set:
            check_on_track(scenario, profile)
            track, found = self.track(scenario)
            remarks += tuple(found)
        return Experiment(scenario, profile, traces, remarks, self.read_laws(scenario), track)

    def read_laws(self, scenario: Scenario) -> dict[str, LawFile]:
        """The user's own, which are not loaded yet."""
        for name in scenario.own_laws.values():
            if name not in self.laws:
                self.laws[name] = read_law(name)
            elif self.laws[name].name.given is not name.given:
                raise InputError(f"two different classes are both called {name}; rename one")
        return {name: self.laws[name] for name in scenario.own_laws.values()}

    def profile(self, leader: Leader) -> tuple[Profile, list[Remark]]:
        """The trace in `leader.file` if that is set, else the built-in profile."""
        return self._speeds(leader) if leader.file else (built_in_profile(leader), [])

    def track(self, scenario: Scenario) -> tuple[Circuit, list[Remark]]:
        """Its map and its line."""
        from cacc_ros.files.tracks.reading import read_track  # which takes a moment

        return read_track(scenario)

    def read_traces(self, scenario: Scenario) -> list[Remark]:
        """What is understood of them."""
        return [
            *(self._speeds(scenario.leader)[1] if scenario.leader.file else []),
            *dict.fromkeys(
                it for link in _links(scenario) if link.file for it in self._radio(link)[1]
            ),
        ]


def _links(scenario: Scenario) -> list[Link]:
    own = (scenario.car(car).link for car, key, _ in scenario.cars if key.startswith("link."))
    return list(dict.fromkeys([scenario.link, *own]))


def prepare(scenario: Scenario) -> Experiment:
    """Read the files that `scenario` names, or raise `InputError`."""
    return Preparer()(scenario)


def reviewed(scenario: Scenario) -> Experiment:
    """Like `prepare`, and sure that the controllers can be made. Their warnings are remarks."""
    experiment = prepare(scenario)
    warnings = controller_warnings(scenario, experiment.laws, experiment.top_speed)
    return experiment._replace(remarks=(*experiment.remarks, *warnings))


def controller_warnings(scenario: Scenario, laws: OwnLaws, speed: float) -> list[Remark]:
    """Or `InputError`, if no controller can be made. This loads the user's `laws`."""
    kinds = {name: source.load() for name, source in laws.items()}
    warnings = review(scenario, speed) + unread_params(scenario, kinds)
    return [Remark(it, is_warning=True) for it in warnings]


def check_size(experiment: Experiment, runs: int) -> None:
    """Raise `InputError` for a job that is past the limits."""
    scenario = experiment.scenario
    if isinstance(runs, bool) or not isinstance(runs, Integral) or not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs must be a whole number from 1 to {MAX_RUNS}, not {runs!r}")
    if runs * (scenario.followers + 1) > _MAX_CARS:
        raise InputError(
            f"{runs} runs of {scenario.followers + 1} cars are more than the limit of "
            f"{_MAX_CARS:,} cars in all; use fewer runs or followers"
        )
    if not scenario.duration and experiment.profile.duration > _MAX_DURATION:
        raise InputError(
            f"the leader's profile lasts {experiment.profile.duration:,.0f} s, and the limit is "
            f"{_MAX_DURATION:,.0f} s; shorten it, or set duration"
        )
