"""What `cacc run` and `cacc simulate` share: input, progress, Ctrl-C and output."""

import json
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from tqdm import tqdm

from cacc_ros.analysis.plots import Sketch
from cacc_ros.analysis.summary import Summary
from cacc_ros.cli import console
from cacc_ros.control.review import review
from cacc_ros.files.experiments import prepare
from cacc_ros.files.results import PLOT, ResultFolder
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.plant import Frame


class Job:
    """A scenario that has passed every check, and where its results go."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self.scenario = load_scenario(arguments.scenario, arguments.set)
        self.experiment = prepare(self.scenario)
        console.warn(review(self.scenario))
        self.interrupted = False
        self._steps = self.experiment.steps
        self._sketch = Sketch(self.scenario.followers, self._steps)
        self._folder: ResultFolder | None = None

    @contextmanager
    def running(self, runs: int = 1) -> Iterator[None]:
        """Show progress, and turn Ctrl-C into `interrupted`, so that nothing is left half done."""
        if self._arguments.out:
            self._folder = ResultFolder(self._arguments.out, self.scenario)
            if self._folder.moved_to:
                console.say(f"The earlier result is now in {self._folder.moved_to}")
        stops = (signal.SIGINT, signal.SIGTERM)
        handlers = [signal.signal(number, self._interrupt) for number in stops]
        style = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        self._bar = tqdm(total=self._steps * runs, bar_format=style, disable=None, leave=False)
        try:
            with self._bar:
                yield
        finally:
            for number, handler in zip(stops, handlers, strict=True):
                signal.signal(number, handler)

    def watch(self, runs: range, frame: Frame) -> None:
        """Take a frame of these runs."""
        self._bar.update(len(runs))
        if self._folder and runs.start == 0:
            self._folder.add(frame)
            self._sketch.add(frame)

    def conclude(self, summary: Summary | None) -> None:
        """Save and print the result, if any step was taken. Then pass on an interruption."""
        if self._folder:
            self._folder.finish(asdict(summary) if summary else None)
        if summary:
            title = console.describe(self.scenario)
            if self._folder:
                self._folder.write(PLOT, self._sketch.png(summary, title))
            if self._arguments.json:
                print(json.dumps(asdict(summary)))
            else:
                print(title, console.table(summary), console.verdict(summary), sep="\n\n")
                if self._folder:
                    print(f"Saved in {self._folder.path}")
        if self.interrupted:
            raise KeyboardInterrupt

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
