"""`cacc simulate`."""

from argparse import Namespace
from contextlib import closing

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.cli import console
from cacc_ros.cli.job import Job


def main(arguments: Namespace) -> None:
    """Run the scenario without middleware."""
    job = Job(arguments, arguments.runs)
    with closing(Crew(arguments.workers, console.tell)) as crew, job.running():
        hooks = job.watch, job.bar.update, lambda: job.interrupted
        job.conclude(simulate(job.experiment, arguments.runs, crew, *hooks))
