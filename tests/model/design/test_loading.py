from itertools import product

import numpy as np
import pytest
from scipy.special import ndtr

from fbmc_model import Config, InputError, design_link, simulate
from fbmc_model.design.error_rate import expected_errors
from reference_link import SHORT, URBAN, decibels

LOADED = Config(loading="adaptive")


@pytest.mark.parametrize("scheme", ["thp-sum", "thp-sc", "linear-sum", "linear-sc"])
@pytest.mark.parametrize("mean_bits", [None, 0.4, 3, 5.6, 8])
def test_loading_keeps_the_rate_and_the_power(scheme, mean_bits):
    design = design_link(LOADED.replace(scheme=scheme, mean_bits=mean_bits), URBAN, 20)
    assert 2 * design.bits.mean() == pytest.approx(mean_bits or 4)
    assert design.bits.max() <= 4
    assert design.tx_power == pytest.approx(1)
    assert np.array_equal(design.gamma2 > 0, design.bits > 0)


def test_no_other_allotment_needs_less_power():
    config = LOADED.replace(subcarriers=16, used=5, mean_bits=3.2)
    bits = design_link(config, SHORT, 20).bits
    mse = design_link(config, SHORT, 20)._near.uplink_mse(0.01 / 3.2)
    rivals = np.array([b for b in product(range(5), repeat=5) if sum(b) == 8])
    assert len(set(bits)) > 1
    assert bits.tolist() == rivals[((rivals > 0) * 4.0**rivals @ mse).argmin()].tolist()


@pytest.mark.parametrize("engine", ["float", "fixed"])
@pytest.mark.parametrize("scheme", ["thp-sum", "linear-sum"])
def test_a_loaded_link_meets_its_prediction(scheme, engine):
    design = design_link(LOADED.replace(scheme=scheme), URBAN, 13)
    assert {0, 1, 2, 3} <= set(design.bits)
    score = simulate(design, 1000, engine)
    assert abs(decibels(score.mse / design.mse_all)) < 0.2
    assert score.ber == pytest.approx(design.ber, rel=0.15)
    assert 0.95 < score.tx_power < 1.005


@pytest.mark.parametrize("scheme", ["linear-eq", "linear-sc", "thp-sum", "thp-sc"])
def test_a_uniform_link_meets_its_predicted_ber(scheme):
    design = design_link(Config(scheme=scheme), URBAN, 12)
    assert simulate(design, 500).ber == pytest.approx(design.ber, rel=0.05)


def test_expected_errors_follow_the_textbook():
    tau, deviation = Config().tau, 0.2
    q1, q3, q5 = ndtr(-np.array([1, 3, 5]) * tau / 8 / deviation)

    def errors(modulo):
        return expected_errors(np.array([2]), np.array([deviation**2]), tau, modulo=modulo)[0]

    assert errors(False) == pytest.approx((3 * q1 + 2 * q3 - q5) / 2, rel=1e-9)
    assert errors(True) == pytest.approx(2 * (q1 + q3 - q5), rel=1e-9)


def test_a_rate_of_no_bits_is_refused():
    with pytest.raises(InputError, match="leaves no bit"):
        design_link(LOADED.replace(mean_bits=0.001), URBAN, 20)
