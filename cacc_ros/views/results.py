"""What the Python interface returns: numbers that can print and plot themselves."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.stability.analyze import Findings
from cacc_ros.analysis.sweeps.table import Row, SweepTable
from cacc_ros.errors import Remark
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.circuit import Circuit
from cacc_ros.sim.trajectories import Trajectories
from cacc_ros.views.above import from_above
from cacc_ros.views.plots.analysis import analysis_figure
from cacc_ros.views.plots.runs import run_figure
from cacc_ros.views.plots.sweep import sweep_figure
from cacc_ros.views.words.analysis import analysis_text
from cacc_ros.views.words.runs import summary_text
from cacc_ros.views.words.sweep import sweep_text, sweep_title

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
    track: Circuit | None = field(default=None, repr=False)  # also None if its files are gone

    def __str__(self) -> str:
        return f"{self.title}\n\n{summary_text(self.summary)}"

    def plot(self) -> "Figure":
        """The picture that `--out` saves."""
        above = from_above(self.trajectories, self.scenario, self.track)
        return run_figure(self.title, self.trajectories, self.summary, above)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A finished sweep. It prints as `cacc sweep` does."""

    scenario: Scenario = field(repr=False)
    table: SweepTable = field(repr=False)

    @property
    def rows(self) -> list[Row]:
        """Those of sweep.csv, which `pandas.DataFrame` takes as they are."""
        return self.table.rows

    @property
    def title(self) -> str:
        """What was swept."""
        return sweep_title(self.table)

    def __str__(self) -> str:
        return sweep_text(self.table)

    def plot(self) -> "Figure":
        """The map that `--out` saves."""
        return sweep_figure(self.table)


class Analysis(Findings):
    """What `cacc analyze` finds. It prints as that does."""

    def __str__(self) -> str:
        return analysis_text(self)

    def plot(self) -> "Figure":
        """The picture that `--out` saves."""
        return analysis_figure(self)
