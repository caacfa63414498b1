"""The paper's claims, and real drive cycles, in closed loop."""

import pytest
from helpers import paper, summary


@pytest.mark.parametrize("headway", [0.25, 0.2])
def test_string_stable_without_loss(headway):
    result = summary(paper(f"link.loss=0 controller.headway={headway}"))
    assert max(result.l2_ratios) < 1
    assert result.max_spacing_error < 0.02


def test_mostly_string_stable_at_80_percent_loss_and_worse_at_90():
    at_80, at_90 = summary(paper(), 200), summary(paper("link.loss=0.9"), 200)
    assert at_80.delivered_fraction == pytest.approx(0.2, abs=0.001)
    assert at_80.string_stable_fraction >= 0.85
    assert at_80.max_spacing_error == pytest.approx(0.030, abs=0.003)
    assert at_90.string_stable_fraction < 0.1
    assert at_90.max_spacing_error == pytest.approx(0.057, abs=0.006)
    assert at_80.collisions == at_90.collisions == 0


def test_holding_the_last_command_does_as_well_as_switching():
    assert summary(paper("controller.type=hold"), 200).string_stable_fraction >= 0.85


@pytest.mark.parametrize("cycle", ["hwfet", "udds"])
def test_a_whole_drive_cycle_at_80_percent_loss(field_data, cycle):
    result = summary(paper(f"followers=5 leader.file={field_data}/cycles/{cycle}.csv"))
    assert result.duration > {"hwfet": 765, "udds": 1369}[cycle]
    assert result.collisions == 0
    assert max(result.l2_ratios) <= 1
    assert max(result.peak_commands[1:]) <= 1.2 * result.peak_commands[0]
