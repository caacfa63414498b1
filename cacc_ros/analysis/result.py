"""A platoon's result, whether it was simulated, driven or read back."""

from collections.abc import Iterator, Sized
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from cacc_ros.analysis.drawing import png
from cacc_ros.analysis.plots import run_figure
from cacc_ros.analysis.summary import Summary
from cacc_ros.analysis.verdict import aligned, describe, figures, followers, verdict
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.folder import SCENARIO, Folder
from cacc_ros.files.records import restored
from cacc_ros.files.results import (
    PLOT,
    SUMMARY,
    TRAJECTORIES,
    ResultWriter,
    read_stored,
    read_trajectories,
)
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Frame
from cacc_ros.sim.trajectories import Keep, Recorder, Trajectories

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Result:
    """The summary of all runs, and the trajectories of the first. It prints as `cacc` does."""

    title: str
    summary: Summary
    trajectories: Trajectories = field(repr=False)
    scenario: Scenario | None = field(repr=False)  # None for real cars
    remarks: tuple[Remark, ...] = ()

    def __str__(self) -> str:
        shown = figures(self.summary)
        more = ("Head-to-tail gain", "Smallest time to collision", "Largest jerk")
        line = "; ".join(f"{name.lower()} {shown[name]}" for name in more if shown[name] != "-")
        parts = aligned(followers(self.summary)), f"Overall: {line}." * bool(line)
        return "\n\n".join(filter(None, [self.title, *parts, verdict(self.summary)]))

    def plot(self) -> "Figure":
        """The picture that `--out` saves."""
        return run_figure(self.title, self.trajectories, self.summary)


class Keeper:
    """Keeps so much of an experiment's first run, and all of it in `folder` if there is one."""

    def __init__(self, experiment: Experiment, keep: Keep) -> None:
        self.folder: Folder | None = None
        self._experiment = experiment
        self._recorder = Recorder(experiment.scenario.followers, experiment.steps, keep)
        self._writer: ResultWriter | None = None

    @contextmanager
    def saving_to(self, out: Path | None) -> Iterator[None]:
        """Hold the folder for as long as this lasts."""
        with ExitStack() as stack:
            if out:
                self.folder = stack.enter_context(closing(Folder(out)))
                writer = ResultWriter(self.folder, self._experiment.scenario)
                self._writer = stack.enter_context(closing(writer))
            yield

    def watch(self, runs: range, frame: Frame) -> None:
        """Take a frame of these runs."""
        if runs.start == 0:
            self._recorder.add(frame)
            if self._writer:
                self._writer.add(frame)

    def result(self, summary: Summary) -> Result:
        """Of the frames so far."""
        scenario, remarks = self._experiment.scenario, self._experiment.remarks
        return Result(describe(scenario), summary, self._recorder.trajectories(), scenario, remarks)

    def save(self, result: Result) -> None:
        """Finish the folder, if there is one."""
        if self.folder and self._writer:
            self._writer.finish(asdict(result.summary))
            self.folder.write(PLOT, png(result.plot()))


def read_result(folder: Path) -> Result:
    """What `--out` saved."""
    summary = restored(Summary, read_stored(folder / SUMMARY), folder / SUMMARY)
    scenario = load_scenario(folder / SCENARIO)
    per_follower: list[Sized] = [
        summary.l2_ratios,
        summary.acceleration_ratios,
        summary.peak_ratios or summary.l2_ratios,
        summary.peak_commands[1:],
        summary.max_spacing_errors,
        summary.min_gaps,
    ]
    if any(len(it) != scenario.followers for it in per_follower):
        raise InputError(f"{folder / SUMMARY} is not of the {scenario.followers} followers there")
    trajectories = read_trajectories(folder / TRAJECTORIES, scenario.followers + 1)
    return Result(describe(scenario), summary, trajectories, scenario)
