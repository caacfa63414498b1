"""The share of beacons that arrive, by distance, load and size. docs/radio.md has the sources."""

import math
from typing import Final

from cacc_ros.settings.scenario import Scenario

_POWER: Final = 23.0  # dBm
_SHADOWING: Final = 3.0  # dB
_SUBCHANNEL: Final = 190  # bytes that fill one of C-V2X


class Reach:
    """For the link to the car whose own `scenario` this is."""

    def __init__(self, scenario: Scenario) -> None:
        link, size = scenario.link, scenario.beacon_bytes
        self._cellular = link.model == "c-v2x"
        beacons = link.density * min(link.rate, scenario.controller.rate)  # in a km and a second
        airtime = 40e-6 + (size + 30) * 8 / 6e6  # with headers, at 6 Mbit/s
        self._load = beacons * airtime * (1 + 0.1 * beacons * airtime)
        if self._cellular:
            self._load = beacons * math.ceil(size / _SUBCHANNEL) / 1000

    def delivered(self, distance: float) -> float:
        """At so many metres."""
        decades = math.log10(max(abs(distance), 1.0))
        path_loss = max(40 * decades + 9.64, 20 * decades + 47.8)
        margin = _POWER - path_loss - (-93.0 if self._cellular else -85.0)
        heard = math.erfc(-margin / _SHADOWING / math.sqrt(2)) / 2
        # The further apart two cars are, the more senders disturb one, hidden from the other.
        if self._cellular:
            exposure = 0.005 + 0.13 * _rising((abs(distance) - 260) / 70)
        else:
            exposure = 0.07 + 1.35 * _rising((abs(distance) - 205) / 50)
        return heard * math.exp(-self._load * exposure)


def _rising(x: float) -> float:
    return (1 + math.tanh(x / 2)) / 2
