"""The leader's speed from a file."""

import numpy as np

from cacc_ros.control.profile import SpeedTrace
from cacc_ros.errors import Remark
from cacc_ros.files.logs.smoothing import even_times, needed_smoothing, slope_noise, smoothed
from cacc_ros.files.tables.cars import vehicle_column
from cacc_ros.files.tables.positions import check_speed_unit, path_of
from cacc_ros.files.tables.reader import read_table
from cacc_ros.files.tables.series import extent, read_series, speed_column
from cacc_ros.files.tables.table import Reading
from cacc_ros.files.tables.units import SPEED_UNITS, unit_in
from cacc_ros.settings.sections import Leader

_NOISY = 0.15  # m/s² on the slope
_NOISE_AT_REST = 0.5  # m/s below 0, which a sensor may read


def read_speed_trace(leader: Leader) -> tuple[SpeedTrace, list[Remark]]:
    """The trace in `leader.file`, and what was understood of it."""
    assert leader.file
    columns = {"speed": leader.column, "time": leader.time_column}
    unit = unit_in(leader.unit or "", SPEED_UNITS)
    reading = Reading("leader.", columns, leader.rows, unit, leader.time_unit, leader.max_gap)
    table = read_table(leader.file, "leader.file", reading)
    column = vehicle_column(table)
    if column is not None and len(cars := set(table.cells(column)) - {""}) > 1:
        example = f"{table.heading(column)}={min(cars)}"
        raise table.error(f"it holds several cars; pick one, as leader.rows={example} does")
    table, _, times, (speeds,), facts = series = read_series(table, [speed_column(table)])
    check_speed_unit(series, speeds, path_of(series))

    width, noise = leader.smoothing, slope_noise(times, speeds)
    if width is None:
        width = needed_smoothing(times, speeds) if noise > _NOISY else 0
    lowest = max(_NOISE_AT_REST, 4 * noise * float(np.median(np.diff(times))))
    table.refuse(speeds < -lowest, "the speed is negative, and the cars do not reverse")
    if speeds.min() < 0:
        table.warn(f"speeds down to {speeds.min():.2g} m/s are taken for 0", int(speeds.argmin()))
    if width:
        even = even_times(times)
        if even[1] > width / 2:  # or the corners between sparse rows would stay sharp
            even = np.linspace(0, times[-1], min(int(2 * times[-1] / width) + 2, 100 * len(times)))
        times, speeds = even, smoothed(np.interp(even, times, speeds), even[1], width)
    speeds = np.maximum(speeds, 0)

    treated = f"smoothed over {width:g} s" if width else "not smoothed"
    table.note(facts, f"{extent(times, speeds)}; {treated} (leader.smoothing)")
    return SpeedTrace(times, speeds), table.remarks
