"""Designs for one channel at delay 12, against an independent direct-form computation."""

import pytest

from fbmc_model import Config, design_link
from fbmc_model.design import NoDualError
from reference_link import URBAN

COLUMNS = "prototype, ebn0, ff, fb, uplink_mse, paper, paper_power, sc_least, sc_most, budget"
ROWS = [
    ("rrc", 10, 9, 0, 0.03637333, 0.4823073, 1, 0.1144788, 3.911332, 0.4823073),
    ("rrc", 10, 7, 4, 0.0292148, 0.5273986, 1.082175, 0.1182572, 3.892635, 0.4873505),
    ("rrc", 20, 9, 0, 0.008480051, 0.3226493, 1, 0.04427012, 2.422053, 0.3226493),
    ("rrc", 20, 7, 4, 0.004044685, 0.3666697, 1.079097, 0.05335278, 3.132135, 0.3397932),
    ("rrc", 30, 9, 0, 0.004858173, 0.2972936, 1, 0.03568402, 2.933443, 0.2972936),
    ("rrc", 30, 7, 4, 0.0007251886, 0.3150178, 1.121839, 0.04991196, 2.35446, 0.2808049),
    ("rrc", 50, 9, 0, 0.004438927, 0.2927707, 1, 0.008436691, 15.6895, 0.2927707),
    ("rrc", 50, 7, 4, 0.0002900572, -0.08799734, -0.3612938, -4.939515, 8.01014, 0.2435617),
    ("phydyas", 10, 9, 0, 0.03599244, 0.4793552, 1, 0.1119608, 4.312013, 0.4793552),
    ("phydyas", 10, 7, 4, 0.02895256, 0.5244243, 1.080978, 0.1159615, 4.216475, 0.4851387),
    ("phydyas", 20, 9, 0, 0.007797117, 0.3165269, 1, 0.0406647, 3.778188, 0.3165269),
    ("phydyas", 20, 7, 4, 0.003771286, 0.3697968, 1.074379, 0.05038187, 3.89401, 0.3441958),
    ("phydyas", 30, 9, 0, 0.00409647, 0.2900267, 1, 0.03119961, 2.533507, 0.2900267),
    ("phydyas", 30, 7, 4, 0.0005130957, 0.3086047, 1.08445, 0.04153449, 2.760086, 0.2845726),
    ("phydyas", 50, 9, 0, 0.003661527, 0.2613171, 1, 0.0103651, 13.38253, 0.2613171),
    ("phydyas", 50, 7, 4, 7.155231e-05, 1.195052, 5.560464, 0.03799322, 13.0032, 0.2149194),
]


@pytest.mark.parametrize(COLUMNS, ROWS)
def test_design(prototype, ebn0, ff, fb, uplink_mse, paper, paper_power, sc_least, sc_most, budget):
    def design(scheme, power="paper"):
        config = Config(
            scheme=scheme, power=power, prototype=prototype, ff_taps=ff, fb_taps=fb, delay=12
        )
        return design_link(config, URBAN, ebn0)

    assert design("dfe").mse == pytest.approx(uplink_mse, rel=1e-6)
    within_budget = design("thp-sum", "budget")
    assert within_budget.gamma2 == pytest.approx(budget, rel=1e-6)
    assert within_budget.tx_power == pytest.approx(1, rel=1e-9)

    if paper < 0:
        for scheme in ("thp-sum", "thp-sc"):
            with pytest.raises(NoDualError, match='use power = "budget"'):
                design(scheme)
        return
    summed, per_carrier = design("thp-sum"), design("thp-sc").gamma2
    assert summed.gamma2 == pytest.approx(paper, rel=1e-6)
    assert summed.tx_power == pytest.approx(paper_power, rel=1e-6)
    assert (per_carrier.min(), per_carrier.max()) == pytest.approx((sc_least, sc_most), rel=1e-6)
