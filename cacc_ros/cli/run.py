"""`cacc run`."""

from argparse import Namespace
from contextlib import closing

from cacc_ros.analysis.summary import Tally, summarise
from cacc_ros.cli import console
from cacc_ros.cli.job import Job
from cacc_ros.errors import RunError
from cacc_ros.gazebo.installation import Installation
from cacc_ros.gazebo.world import adapted
from cacc_ros.nodes.environment import PrivateNetwork, check_installation
from cacc_ros.nodes.graph import gazebo_graph, platoon_graph
from cacc_ros.nodes.runner import Runner
from cacc_ros.sim.plant import Frame


def main(arguments: Namespace) -> None:
    """Run the scenario as ROS 2 nodes."""
    job = Job(arguments)
    check_installation()
    if arguments.plant == "gazebo":
        graph = gazebo_graph(adapted(job.experiment), paced=arguments.realtime)
        Installation().plugin()
    else:
        graph = platoon_graph(job.scenario, arguments.realtime)
    groups = [[node] for node in graph] if arguments.processes else [graph]
    tally = Tally(job.scenario.followers, runs=1)

    def watch(frame: Frame) -> None:
        tally.add(frame)
        job.watch(range(1), frame)

    failure = None
    with closing(PrivateNetwork()) as network:
        if not arguments.json:
            console.say(f"Starting {len(graph)} nodes with ROS_DOMAIN_ID={network.domain}")
        runner = Runner(network, watch)
        with job.running():
            try:
                runner.run(groups, lambda: job.interrupted)
            except RunError as error:
                failure = error

    summary = None
    if tally.steps:
        reports = runner.reports.values()
        sent, delivered = sum(it.sent for it in reports), sum(it.delivered for it in reports)
        complete = runner.finished and not failure
        summary = summarise([tally], job.scenario.dt, sent, delivered, complete)
        if late := sum(it.late_commands for it in reports):
            console.warn([_too_slow(late)])
    job.conclude(summary)
    if failure:
        raise failure


def _too_slow(late: int) -> str:
    return (
        f"this machine fell behind the wall clock, and {late} commands came too late to act on "
        "time. Use fewer followers, or leave out --realtime"
    )
