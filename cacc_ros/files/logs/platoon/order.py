"""Which car follows which. Names are checked against the data, and the alphabet has no say."""

from collections.abc import Callable, Sequence
from functools import cmp_to_key
from itertools import combinations, pairwise, permutations
from typing import NoReturn

import numpy as np

from cacc_ros.errors import Fact, InputError, Remark
from cacc_ros.files.logs.platoon.cars import Car, Found, label_of
from cacc_ros.files.logs.platoon.motion import CLEAR, Motion
from cacc_ros.files.tables.table import listed

# Positive if the first car is ahead of the second, negative if behind, and 0 if it cannot tell.
Witness = Callable[[int, int], int]

_ROLES = [
    "leader lead leading front first head lv pred predecessor preceding ahead",
    "middle mid",
    "follower follow following foll ego host subject fv third",
    "rear back tail last trailing behind",
]
_RANKS = {word: rank for rank, words in enumerate(_ROLES) for word in words.split()}
_UNRANKED = 2
_FEW = 12  # cars, of which every pair can be tried


def in_order(found: Found, motion: Motion, flag: str) -> tuple[list[int], Fact]:
    """The places of the cars, from the leader back, and how that is known: perhaps by `flag`."""
    cars = found.cars
    if found.ordered:
        order = list(range(len(cars)))
        for ahead, behind in pairwise(order):
            if motion.moves_first(ahead, behind) == -CLEAR:
                doubt = (
                    f"{cars[behind].name} moves before {cars[ahead].name}, and is listed behind it"
                )
                found.remarks.append(Remark(f"{found.name}: {doubt}", True))
        return order, Fact("order", flag)

    def role(one: int, other: int) -> int:
        return _by_role(cars[one], cars[other])

    def name(one: int, other: int) -> int:
        return role(one, other) or _by_number(cars[one], cars[other])

    named = _chain(len(cars), name)
    support = min((motion.moves_first(*it) for it in pairwise(named)), default=0)
    if support == CLEAR:
        return named, Fact("order", "the cars' names and who moves first")

    placed = _chain(len(cars), motion.is_ahead)
    if measured := placed or _by_gaps(found, motion):
        source = "positions" if placed else "gaps"
        for pair in pairwise(measured):
            if role(*pair) < 0 or motion.moves_first(*pair) == -CLEAR:
                rival = "their names" if role(*pair) < 0 else "who moves first"
                _refuse(found, f"their {source} and {rival} disagree")
        return measured, Fact("order", f"the cars' {source}")
    if named and (support >= 0 or (support > -CLEAR and _is_backed(found, motion, named))):
        return named, Fact("order", "the cars' names", assumed=support <= 0)
    return _by_motion(found, motion, role, least=CLEAR if named else 1)


def _is_backed(found: Found, motion: Motion, named: list[int]) -> bool:
    """Whether a car that seems to move early may be put down to noise, or to a quicker car."""
    leads = _by_role(*(found.cars[it] for it in named[:2])) > 0 or _without_gap(found) == named[0]
    return leads or sum(motion.moves_first(*it) for it in pairwise(named)) >= 0


def _by_motion(found: Found, motion: Motion, role: Witness, least: int) -> tuple[list[int], Fact]:
    order = _chain(len(found.cars), motion.moves_first) if len(found.cars) <= _FEW else []
    support = min((motion.moves_first(*it) for it in pairwise(order)), default=0)
    # Behind a periodic leader, the last car may seem to come just before the first.
    pairs = list(combinations(order, 2))
    if any(role(*it) < 0 for it in pairs):
        _refuse(found, "their names and who moves first disagree")
    if support < least or any(motion.moves_first(*it) < 0 for it in pairs):
        _refuse(found, "neither their names nor their motion settle it")
    if support < CLEAR or least == CLEAR:
        names = listed(found.cars[it].name for it in order)
        doubt = (
            f"by who moves first, the cars are taken to drive as {names}; set --order to be sure"
        )
        found.remarks.append(Remark(f"{found.name}: {doubt}", True))
    return order, Fact("order", "who moves first", assumed=support < CLEAR)


def _chain(count: int, witness: Witness) -> list[int]:
    """Empty unless it can tell of every two neighbours."""
    order = sorted(range(count), key=cmp_to_key(witness), reverse=True)
    return order if all(witness(*it) > 0 for it in pairwise(order)) else []


def _by_role(one: Car, other: Car) -> int:
    first, second = (
        min((_RANKS[it] for it in car.label if it in _RANKS), default=_UNRANKED)
        for car in (one, other)
    )
    return second - first


def _by_number(one: Car, other: Car) -> int:
    """Only if the names agree up to it, since the 3 of a Model 3 is no place."""
    for first, second in zip(one.label, other.label, strict=False):
        if first != second:
            are_numbers = all(it.lstrip("-").isdecimal() for it in (first, second))
            return int(second) - int(first) if are_numbers else 0
    return 0


def _by_gaps(found: Found, motion: Motion) -> list[int]:
    count = len(found.cars)
    pairs = list(permutations(range(count), 2)) if count <= _FEW else []
    matches = ([it for it in pairs if motion.lies_between(gap.samples, *it)] for gap in found.gaps)
    behind = dict(it[0] for it in matches if len(it) == 1)
    order = list(set(behind) - set(behind.values()))[:1]
    while order and order[-1] in behind and len(order) < count:
        order.append(behind[order[-1]])
    return order if len(set(order)) == count else []


def _without_gap(found: Found) -> int | None:
    """The only car that has none."""
    seeing = {it.car for it in found.gaps if it.sure and np.isfinite(it.samples[1]).any()}
    blind = [at for at, car in enumerate(found.cars) if car.name not in seeing]
    return blind[0] if len(blind) == 1 else None


def only_listed(found: Found, names: Sequence[str]) -> Found:
    """With these cars, in this order. A name may be a part of theirs."""
    order = []
    for name in names:
        exact = [at for at, it in enumerate(found.cars) if it.name.casefold() == name.casefold()]
        words = set(label_of(name))
        alike = [at for at, it in enumerate(found.cars) if words and words <= set(it.label)]
        same = [at for at in alike if set(found.cars[at].label) == words]
        if len(matches := exact or same or alike) != 1 or matches[0] in order:
            there = listed(it.name for it in found.cars)
            raise InputError(
                f"{found.name}: --order must name each car once, and {name} is not one of {there}"
            )
        order += matches
    cars = [found.cars[it] for it in order]
    kept = {None, *(it.name for it in cars)}
    return found._replace(cars=cars, gaps=[it for it in found.gaps if it.car in kept], ordered=True)


def _refuse(found: Found, why: str) -> NoReturn:
    names = ",".join(it.name for it in found.cars[:_FEW])
    raise InputError(
        f"{found.name}: it is not clear which car leads, since {why}; list them from the leader "
        f"back, as in --order {names}"
    )
