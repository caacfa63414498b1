"""`cacc analyze`."""

import json
from argparse import Namespace
from contextlib import ExitStack, closing

from cacc_ros.analysis.analyze import analyze, check_options
from cacc_ros.analysis.drawing import png
from cacc_ros.cli import console
from cacc_ros.files.experiments import reviewed
from cacc_ros.files.folder import Folder
from cacc_ros.files.results import ANALYSIS, ANALYSIS_PLOT, begin_result
from cacc_ros.files.scenarios import load_scenario


def main(arguments: Namespace) -> None:
    """Print the scenario's analysis."""
    experiment = reviewed(load_scenario(arguments.scenario, arguments.set))
    check_options(arguments.runs, arguments.sigmas)
    with ExitStack() as stack:
        folder = arguments.out and stack.enter_context(closing(Folder(arguments.out)))
        console.tell(experiment.remarks)
        with console.progress_bar(1) as bar:
            analysis = analyze(experiment, arguments.runs, arguments.sigmas, bar.update)
        print(json.dumps(analysis.as_json()) if arguments.json else analysis)
        if folder:
            begin_result(folder, experiment.scenario, ANALYSIS)
            console.tell_of_move(folder)
            folder.write(ANALYSIS_PLOT, png(analysis.plot()))
            folder.write_json(ANALYSIS, analysis.as_json())
            console.say(f"Saved in {folder.path}")
