"""`cacc simulate`."""

from argparse import Namespace

from cacc_ros.analysis.montecarlo import simulate
from cacc_ros.cli.job import Job


def main(arguments: Namespace) -> None:
    """Run the scenario without middleware."""
    job = Job(arguments, arguments.runs)
    with job.running():
        job.conclude(simulate(job.experiment, arguments.runs, job.watch, lambda: job.interrupted))
