"""Keeps the first run of a job, in memory and in the folder of `--out`."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from pathlib import Path

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.files.results.folder import Folder
from cacc_ros.files.results.formats import PLOT, ResultWriter
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.trajectories import Keep, Recorder, Trajectories
from cacc_ros.views.plots.drawing import png
from cacc_ros.views.results import Result
from cacc_ros.views.words.runs import describe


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
                writer = ResultWriter(self.folder, self._experiment)
                self._writer = stack.enter_context(closing(writer))
            yield

    def watch(self, stretch: Trajectories) -> None:
        """Take the next steps."""
        self._recorder.add(stretch)
        if self._writer:
            self._writer.add(stretch)

    def result(self, summary: Summary) -> Result:
        """Of the steps so far."""
        it, run = self._experiment, self._recorder.trajectories()
        return Result(describe(it.scenario), summary, run, it.scenario, it.remarks, it.track)

    def save(self, result: Result) -> None:
        """Finish the folder, if there is one."""
        if self.folder and self._writer:
            self._writer.finish(asdict(result.summary))
            self.folder.write(PLOT, png(result.plot()))
