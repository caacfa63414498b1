"""The baselines against their continuous-time transfer functions."""

import numpy as np
import pytest
from helpers import paper, summary, trajectories


def measured_gain(changes, period):
    cycles = round(90 / period)
    run = trajectories(
        paper(
            f"followers=1 link.loss=0 sensors.delay=0 leader.profile=sine leader.accel=0.3 "
            f"leader.period={period} leader.cycles={cycles} duration=90 {changes}"
        )
    )
    late = run.time >= 90 - 30
    ahead, own = np.exp(-2j * np.pi / period * run.time[late]) @ run.command[late, :, 0]
    return abs(own / ahead)


@pytest.mark.parametrize("period", [3, 15])
@pytest.mark.parametrize(("law", "headway", "link"), [("ploeg", 0.4, 1), ("acc", 1.5, 0)])
def test_the_gain_is_that_of_the_closed_form(law, headway, link, period):
    s = 2j * np.pi / period
    loop = (0.2 + 0.7 * s) * np.exp(-0.2 * s) / (s**2 * (0.1 * s + 1))
    expected = abs((loop + link * np.exp(-0.11 * s)) / ((headway * s + 1) * (1 + loop)))
    changes = f"controller.type={law} controller.headway={headway} link.delay=0.11"
    assert measured_gain(changes, period) == pytest.approx(expected, rel=0.01)


def test_without_a_link_the_estimate_lets_dcacc_follow_closer_than_acc():
    def gain(law):
        changes = f"controller.type={law} controller.headway=1.5 link.loss=1"
        return measured_gain(changes, 15)  # near the peak of both

    assert gain("dcacc") < 1 < gain("acc")


@pytest.mark.parametrize("law", ["acc", "dcacc"])
def test_radar_only_laws_ignore_the_link(law):
    changes = f"followers=2 duration=8 controller.type={law} link.loss="
    assert summary(paper(f"{changes}0")).l2_ratios == summary(paper(f"{changes}1")).l2_ratios


@pytest.mark.parametrize(("law", "headway"), [("dcacc", 1.3), ("dcacc", 4), ("predictive", 2)])
def test_exact_sensors_do_not_mistake_a_slow_start_for_a_stop(law, headway):
    changes = f"controller.type={law} controller.headway={headway} link.loss=1 duration=30"
    assert summary(paper(changes)).max_spacing_error < 0.5
