"""`cacc analyze`."""

import json
from argparse import Namespace
from contextlib import ExitStack, closing

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.analyze import analyze, check_options
from cacc_ros.cli import console
from cacc_ros.files.experiments import reviewed
from cacc_ros.files.results.folder import Folder
from cacc_ros.files.results.formats import ANALYSIS, ANALYSIS_PLOT, WORST_LEADER, begin_result
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.views.plots.drawing import png
from cacc_ros.views.results import Analysis


def main(arguments: Namespace) -> None:
    """Print the scenario's analysis."""
    experiment = reviewed(load_scenario(arguments.scenario, arguments.set))
    options = arguments.runs, arguments.sigmas, arguments.tolerance
    check_options(*options)
    with ExitStack() as stack:
        crew = stack.enter_context(closing(Crew(arguments.workers, console.tell)))
        folder = arguments.out and stack.enter_context(closing(Folder(arguments.out)))
        console.tell(experiment.remarks)
        with console.progress_bar(1) as bar:
            findings = analyze(experiment, *options, crew, bar.update)
        analysis = Analysis(**vars(findings))
        print(json.dumps(analysis.as_json()) if arguments.json else analysis)
        if folder:
            begin_result(folder, experiment.scenario, experiment.laws, ANALYSIS)
            console.tell_of_move(folder)
            folder.write(ANALYSIS_PLOT, png(analysis.plot()))
            folder.write_scenario(WORST_LEADER, analysis.worst_leader, experiment.laws)
            folder.write_json(ANALYSIS, analysis.as_json())
            console.say(f"Saved in {folder.path}")
            console.say(f"To see the worst leader: cacc simulate {folder.path / WORST_LEADER}")
