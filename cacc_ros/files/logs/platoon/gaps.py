"""Which signal is the gap ahead of which car."""

from itertools import pairwise

import numpy as np

from cacc_ros.errors import Fact, InputError, Remark
from cacc_ros.files.logs.platoon.cars import Car, Found, Gap
from cacc_ros.files.logs.platoon.motion import Motion
from cacc_ros.files.tables.headings import has_word, owner
from cacc_ros.files.tables.table import listed

_QUANTITY = r"gap|ivs|range|spacing|clearance|separation|abstand|dist|distance|to|veh|vehicle|car"
_AGREE = 0.05  # of their size, for two sensors of one gap
_FEW = 12  # followers, each of which can be tried for each gap


def with_gaps(
    found: Found, motion: Motion, order: list[int], listed_by_user: bool
) -> tuple[list[Car], list[Fact]]:
    """The cars in that `order`, and where their gaps come from."""
    gaps = [it for it in found.gaps if _is_a_gap(it, motion)]
    pairs = list(pairwise(order))
    own: dict[int, list[Gap]] = {behind: [] for _, behind in pairs}
    places = {car.name: at for at, car in enumerate(found.cars)}
    for number, gap in enumerate(found.gaps):
        if gap.car is not None:
            behind = places[gap.car]
        elif listed_by_user:
            behind = order[min(number + 1, len(order) - 1)]
        else:
            behind = _by_data(gap, motion, pairs, default=_by_name(gap, found, order, gaps))
        if _is_a_gap(gap, motion):
            own.get(behind, []).append(gap)

    cars, facts = [found.cars[order[0]]], []
    for pair in pairs:
        chosen = _chosen(found, motion, own[pair[1]], pair)
        cars.append(found.cars[pair[1]]._replace(gap=chosen and chosen.samples))
        facts += [chosen.fact] if chosen else []
    left = {it.fact: None for it in gaps if it.fact not in facts}
    if left and not all(it.gap for it in cars[1:]) and not (facts and gaps[0].car):
        doubt = f"{listed(it.source for it in left)} may be a gap, and is left out"
        found.remarks.append(Remark(f"{found.name}: {doubt}; --column gap=NAME reads it", True))
    return cars, facts


def _by_data(gap: Gap, motion: Motion, pairs: list[tuple[int, int]], default: int) -> int:
    between = [
        it[1] for it in pairs if len(pairs) <= _FEW and motion.lies_between(gap.samples, *it)
    ]
    return between[0] if len(between) == 1 else default


def _by_name(gap: Gap, found: Found, order: list[int], gaps: list[Gap]) -> int:
    """The car behind it, or -1. OpenACC's IVS1 is behind car 1, and any other gap1 ahead of it."""
    if len(order) == 2 == len(found.cars) and not has_word(gap.fact.source, r"\d+"):
        return order[1]
    sure = sorted((it.fact.source for it in gaps if it.sure), key=_number)
    name, label = gap.fact.source, owner(gap.fact.source, _QUANTITY)
    numbers = [_number(found.cars[it].name) for it in order]
    after = has_word(name, "ivs")
    one_each = gap.sure and not after and name in sure and len(sure) == len(order) - 1
    numbered = len({*map(_number, sure)} - {-1}) == len(sure) and numbers == sorted(numbers)
    if one_each and numbered:
        return order[1 + sure.index(name)]
    for at, (ahead, behind) in enumerate(pairwise(order), 1):
        if numbers[at - 1] >= 0 and abs(numbers[at] - numbers[at - 1]) > 1:
            continue  # cars are missing between them
        first, second = found.cars[ahead].label, found.cars[behind].label
        if label in ([first] if after else [second, first + second, second + first]):
            return behind
    return order[1 + sure.index(name)] if one_each and order == sorted(order) else -1


def _number(name: str) -> int:
    return next((int(it) for it in owner(name, "") if it.isdecimal()), -1)


def _chosen(found: Found, motion: Motion, gaps: list[Gap], pair: tuple[int, int]) -> Gap | None:
    shown = [it for it in gaps if motion.lies_between(it.samples, *pair)]
    sure = [it for it in gaps if it.sure]
    plain = [it for it in shown or sure if it.fact.source.lower() == "gap"]
    if not (likely := plain or shown or sure):
        return None
    values = likely[0].samples[1]
    for other in likely[1:]:
        if np.nanmax(np.append(abs(other.samples[1] - values), 0)) > _AGREE * np.nanmedian(
            abs(values)
        ):
            options = listed(it.fact.source for it in likely)
            raise InputError(
                f"{found.name}: set --column gap=NAME to the one that holds the gap ({options})"
            )
    if not shown:
        _check_unit(found, motion, likely[0], pair)
    return likely[0]


def _check_unit(found: Found, motion: Motion, gap: Gap, pair: tuple[int, int]) -> None:
    """A gap grows by as much as the car ahead gains."""
    times, values = gap.samples
    speeds = np.interp(times, *found.cars[pair[1]].speed)
    about = f"{found.name}: {gap.fact.source}"
    if gap.fact.assumed and motion.lies_between((times, values * speeds), *pair):
        raise InputError(
            f"{about} is a time gap; name the distance in --column gap=NAME, or remove it"
        )
    guessed = gap.fact.assumed or any(it.role == "speed" and it.assumed for it in found.facts)
    if guessed and (scale := motion.gap_scale(gap.samples, *pair, closely=0.95)) > 0:
        raise InputError(
            f"{about} changes {scale:.3g} times as fast as the speeds allow, so one of them is in "
            "another unit; set --gap-unit and --unit"
        )


def _is_a_gap(gap: Gap, motion: Motion) -> bool:
    """Not if it is empty, or grows as the distance that a car has driven does."""
    times, values = (it[np.isfinite(gap.samples[1])] for it in gap.samples)
    if len(values) < 2:
        return len(values) > 0
    driven = (times[-1] - times[0]) * motion.speeds[0].mean() / 2 * gap.sure
    return not (values[-1] - values[0] > driven and (np.diff(values) >= 0).all())
