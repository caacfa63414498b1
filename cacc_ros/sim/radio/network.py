"""The links to one follower, and how many beacons all links have carried."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np

from cacc_ros.settings import sections
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.radio.link import Link
from cacc_ros.sim.radio.trace import RadioTrace

_OF_LEADER: Final = 2**16  # added to a car's number, for random numbers of that link's own

Traces = Mapping[tuple[Any, ...], RadioTrace]  # by their `Link.source`


class Links:
    """To the follower numbered `car`: from the car ahead, and from the leader if it listens."""

    def __init__(
        self, platoon: Scenario, traces: Traces, run: int, car: int, hears_leader: bool
    ) -> None:
        scenario = platoon.car(car)
        link: sections.Link = scenario.link
        trace = traces[link.source] if link.file else None
        self.ahead: Final = Link(scenario, trace, run, car)
        self.leader: Link | None = None
        if hears_leader and car > 1:
            self.leader = Link(scenario, trace, run, car + _OF_LEADER)
        self.set_loss(link)

    def set_loss(self, link: sections.Link) -> None:
        """To that of these settings."""
        self.ahead.loss = link.loss
        if self.leader:
            self.leader.loss = link.loss if link.leader_loss is None else link.leader_loss


def counted(links: Sequence[Links]) -> Any:
    """Sent and delivered; from the car ahead and from the leader; for each follower."""
    both = ((it.ahead, it.leader) for it in links)
    counts = [[(it.sent, it.delivered) if it else (0, 0) for it in pair] for pair in both]
    return np.array(counts).T
