"""What `cacc run` and `cacc simulate` share: input, progress, Ctrl-C and output."""

import json
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.cli import console
from cacc_ros.files.experiments import check_size, reviewed
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.jobs.keeper import Keeper


class Job:
    """A scenario that has passed every check, and where its results go."""

    def __init__(self, arguments: Namespace, runs: int = 1) -> None:
        self._arguments, self._runs = arguments, runs
        self.scenario = load_scenario(arguments.scenario, arguments.set)
        self.experiment = reviewed(self.scenario)
        check_size(self.experiment, runs)
        self.interrupted = False
        self._keeper = Keeper(self.experiment, "sketch" if arguments.out else "start")
        self.watch = self._keeper.watch

    @contextmanager
    def running(self) -> Iterator[None]:
        """Show progress, and turn Ctrl-C into `interrupted`, so that nothing is left half done."""
        with ExitStack() as stack:
            stack.enter_context(self._keeper.saving_to(self._arguments.out))
            console.tell(self.experiment.remarks)
            console.tell_of_move(self._keeper.folder)
            for number in signal.SIGINT, signal.SIGTERM:
                stack.callback(signal.signal, number, signal.signal(number, self._interrupt))
            total = self.experiment.steps * self._runs
            self.bar = stack.enter_context(console.progress_bar(total))
            yield

    def conclude(self, summary: Summary | None) -> None:
        """Save and print the result, if any step was taken. Then pass on an interruption."""
        self.bar.close()
        if summary:
            result = self._keeper.result(summary)
            try:
                self._keeper.save(result)
            finally:  # on a full disk, this is all that is left of the work
                print(json.dumps(asdict(summary)) if self._arguments.json else result)
            if self._arguments.out and not self._arguments.json:
                print(f"Saved in {self._arguments.out}")
        if self.interrupted:
            raise KeyboardInterrupt

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
