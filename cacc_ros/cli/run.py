"""`cacc run`."""

import time
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.tally import tally_for
from cacc_ros.analysis.runs.verdict.judge import Judge
from cacc_ros.cli import console
from cacc_ros.cli.gazebo import in_gazebo
from cacc_ros.cli.job import Job
from cacc_ros.errors import InputError, LawError, RunError
from cacc_ros.files.results.formats import BAG
from cacc_ros.files.results.recording import check_recording, finish_recording
from cacc_ros.nodes.running.environment import PrivateNetwork, check_installation
from cacc_ros.nodes.running.graph import platoon_graph, with_recorder
from cacc_ros.nodes.running.runner import Runner
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.trajectories import Trajectories


def main(arguments: Namespace) -> None:
    """Run the scenario as ROS 2 nodes."""
    if arguments.record:
        arguments.out = arguments.out or Path(time.strftime("cacc_%Y-%m-%d_%H-%M-%S"))
        check_recording(arguments.out / BAG)
    job = Job(arguments)
    check_installation()
    graph, simulator = platoon_graph(job.scenario, arguments.realtime), None
    if arguments.plant == "gazebo":
        graph, simulator = in_gazebo(job.experiment, arguments)
    elif flags := [it for it in ("classic", "gui", "video") if getattr(arguments, it)]:
        raise InputError(f"--{flags[0]} needs --plant gazebo")
    if arguments.record:
        graph = with_recorder(graph, arguments.out / BAG)
    # The recorder shares the world's process, so that it cannot fall behind it.
    apart = (2 if arguments.record else 1) if arguments.processes else len(graph)
    groups = [graph[:apart], *([node] for node in graph[apart:])]
    tally, lanes = tally_for(job.experiment), Lanes(job.scenario)
    judge = Judge(job.experiment, repeat=not (simulator or arguments.realtime))

    def watch(stretch: Trajectories) -> None:
        tally.add(stretch, lanes)
        judge.watch(stretch)
        job.watch(stretch)
        job.bar.update(len(stretch.time))

    failure: Exception | None = None
    with closing(PrivateNetwork()) as network, job.running():
        if not arguments.json:
            where = f" and {simulator}" if simulator else ""
            console.say(f"Starting {len(graph)} nodes{where} with ROS_DOMAIN_ID={network.domain}")
        runner = Runner(network, watch)
        try:
            runner.run(groups, lambda: job.interrupted)
        except (LawError, RunError) as error:
            failure = error

        if arguments.record and tally.steps:
            try:
                finish_recording(arguments.out / BAG)
            except RunError as error:
                failure = failure or error

        summary = None
        if tally.steps:
            reports = runner.reports.values()
            counts = (it.beacons for it in reports if it.beacons is not None)
            totals = tally.totals(next(counts, np.zeros((2, 2, job.scenario.followers))))
            complete = runner.finished and not failure
            summary = judge.summary(totals, complete, Crew(workers=1), lambda: job.interrupted)
            summary = replace(summary, simulator=simulator)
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
