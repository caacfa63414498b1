"""`cacc simulate`."""

from argparse import Namespace

from cacc_ros.analysis.montecarlo import simulate
from cacc_ros.cli.job import Job


def main(arguments: Namespace) -> None:
    """Run the scenario without middleware."""
    job = Job(arguments)
    with job.running(arguments.runs):
        summary = simulate(job.experiment, arguments.runs, job.watch, lambda: job.interrupted)
    job.conclude(summary)
