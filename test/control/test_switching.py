import itertools

import numpy as np
import pytest
from helpers import paper

from cacc_ros.control.design.model import lift
from cacc_ros.control.design.nominal import nominal_design, switching_design
from cacc_ros.control.design.switching import SwitchingGains, approximate_gains, exact_gains

LOSS = 0.8
DESIGN = nominal_design(paper())
LEADER = np.repeat([1.0, 0.0, -0.5], 50)


def drive(model, gains, leader, arrivals):
    """The states of runs that know the true history of nu, shaped (steps, runs, states)."""
    x, states = np.zeros((arrivals.shape[1], len(model.A))), []
    for (F1, F2, L), nu, arrived in zip(gains, leader, arrivals, strict=False):
        xi = np.where(arrived, x @ F1 + L * nu, x @ F2)
        x = x @ model.A.T + np.outer(xi, model.B) + model.E * nu
        states.append(x)
    return np.array(states)


@pytest.mark.parametrize("exact", [False, True])
def test_the_mean_of_switching_runs_follows_the_nominal_run(exact):
    model, (F, L), runs = lift(DESIGN.model, 20), DESIGN.lifted, 2000
    gains = itertools.repeat(switching_design(paper()))
    if exact:
        gains = exact_gains(model, DESIGN.lifted, LOSS, LEADER)
    arrivals = np.random.default_rng(0).random((len(LEADER), runs)) >= LOSS
    lossy = drive(model, gains, LEADER, arrivals)
    nominal = drive(model, itertools.repeat((F, F, L)), LEADER, arrivals[:, :1] | True)[:, 0]
    assert lossy.std(axis=1).max() > 0.01
    assert (abs(lossy.mean(axis=1) - nominal) <= 5 * lossy.std(axis=1) / runs**0.5 + 1e-9).all()


def test_the_exact_gain_minimises_the_next_variance():
    # Every pattern of loss is weighed, so the variance owes nothing to the code's moments.
    leader = [1.0, 0.5, -1.0, 2.0, 0.3, 1.0, -0.7, 1.5]
    patterns = np.array(list(itertools.product([False, True], repeat=len(leader)))).T
    chances = np.where(patterns, 1 - LOSS, LOSS).prod(axis=0)
    *earlier, (F1, _, L) = exact_gains(DESIGN.model, DESIGN.gains, LOSS, leader)

    def variance(F1):
        last = SwitchingGains(F1, (DESIGN.gains.F - (1 - LOSS) * F1) / LOSS, L)
        x = drive(DESIGN.model, [*earlier, last], leader, patterns)[-1]
        return chances @ ((x - chances @ x) ** 2).sum(axis=1)

    best = variance(F1)
    assert best < variance(approximate_gains(DESIGN.gains, LOSS, 0.9734).F1)
    for nudge in np.random.default_rng(0).normal(size=(30, 3)):
        assert best < variance(F1 + 0.01 * nudge * abs(F1))


@pytest.mark.parametrize(("changes", "loss"), [("link.loss=0", 0), ("link.rate=50", 0.9)])
def test_the_branches_average_to_the_nominal_gains(changes, loss):
    F1, F2, L = switching_design(paper(changes))
    np.testing.assert_allclose((1 - loss) * F1 + loss * F2, DESIGN.lifted.F)
    assert (1 - loss) * L == pytest.approx(DESIGN.lifted.L)
