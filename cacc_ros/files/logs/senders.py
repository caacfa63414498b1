"""A radio trace must be of one link."""

import numpy as np

from cacc_ros.files.logs.packets import Packets
from cacc_ros.files.tables.table import Table, listed

_PARTY = (
    r"^(senders?|src|source|from|receivers?|dst|dest(ination)?|to|station|(tx|rx)(?=.?id)|node|obu|"
    r"veh(icle)?|car|mac|peer|host|link|flow|topic)[ _.]?(id|name|ip|mac|addr(ess)?|no|nr)?$"
)


def refuse_named_senders(table: Table) -> None:
    """Raise `InputError` if a column of senders or receivers holds several."""
    for column in table.find(_PARTY):
        _refuse_several(table, column)


def refuse_hidden_senders(packets: Packets) -> None:
    """Likewise a column under any name, each of whose values keeps a slower beat of its own."""
    table = packets.table.first(1000)
    if packets.times is None or len(table.rows) < 20:
        return
    times = packets.times[: len(table.rows)]
    together = np.nanmedian(abs(np.diff(times)))
    for column in range(min(len(table.rows[0][1]), 50)):
        cells = np.array(table.cells(column))
        if not 1 < len(values := set(cells)) <= min(20, len(cells) / 10):
            continue
        own = np.concatenate([abs(np.diff(times[cells == it])) for it in values])
        if np.nanpercentile(own, 10) > 1.4 * together and np.mean(cells[1:] != cells[:-1]) > 0.2:
            _refuse_several(table, column)


def _refuse_several(table: Table, column: int) -> None:
    if len(parties := sorted(set(table.cells(column)) - {""})) > 1:
        name = table.heading(column)
        raise table.error(
            f"it holds several links ({name} is {listed(parties)}); pick one, as "
            f"link.rows={name}={parties[0]} does"
        )
