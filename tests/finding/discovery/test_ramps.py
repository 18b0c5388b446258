"""One judgement of thin ramps, however they were measured."""

import numpy as np
import pytest

from jumpset.finding.discovery.ramps import WIDEST_RAMP, Ramp

POINTS = np.c_[np.linspace(-0.02, 0.02, 9), np.zeros(9)]
ALONG = np.tile([3.0, 0.0], (9, 1))


def ramp(profile):
    return Ramp.across(lambda points, _: profile(points[:, 0]), POINTS, ALONG)


@pytest.mark.parametrize(("width", "thin"), [(0.01, True), (0.5, True), (2.5, False), (20, False)])
def test_a_ramp_is_thin_by_its_width_wherever_the_lines_start(width, thin):
    found = ramp(lambda x: x - np.tanh(0.69 * x / (width * WIDEST_RAMP)))
    assert found.thin.tolist() == [thin] * len(POINTS)


@pytest.mark.parametrize(
    "profile", [np.abs, np.zeros_like, lambda x: 50 * x.clip(0), lambda x: x**2]
)
def test_a_kink_or_a_bend_is_no_thin_ramp(profile):
    assert not ramp(profile).thin.any()


def test_only_a_ramp_that_is_both_thin_and_rough_is_a_smeared_shock():
    thin, wide = (ramp(lambda x, slope=slope: np.tanh(slope * x)) for slope in (200, 10))
    assert thin.is_smeared_shock(np.full(9, -0.01))
    assert not thin.is_smeared_shock(np.full(9, 1e-5))
    assert not wide.is_smeared_shock(np.full(9, 0.01))
