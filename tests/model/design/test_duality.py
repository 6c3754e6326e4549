import numpy as np
import pytest

from fbmc_model import Config, design_link
from reference_link import SHORT

PAIRS = [
    ("linear-eq", "linear-sum"),
    ("linear-eq", "linear-sc"),
    ("dfe", "thp-sum"),
    ("dfe", "thp-sc"),
]


@pytest.mark.parametrize("power", ["paper", "budget"])
@pytest.mark.parametrize("used", [26, 32, (-16, -9, -8, -1, 1, 2, 3, 15), (4,)])
@pytest.mark.parametrize(("uplink", "downlink"), PAIRS)
def test_downlink_mse_equals_uplink_mse(uplink, downlink, used, power):
    # With every neighbour counted, `carrier_mse` is the MSE that the duality preserves.
    config = Config(subcarriers=32, used=used, power=power, neighbours=16)
    up, down = (design_link(config.replace(scheme=s), SHORT, 15) for s in (uplink, downlink))
    factor = 16 / 15 if power == "budget" and uplink == "dfe" else 1
    assert down.mse == pytest.approx(factor * up.mse, rel=1e-9)
    if downlink.endswith("-sc"):
        assert down.carrier_mse == pytest.approx(factor * up.carrier_mse, rel=1e-9)
    else:
        assert np.ptp(down.gamma2) == 0
    if power == "budget" or uplink == "linear-eq":
        assert down.tx_power == pytest.approx(1, rel=1e-9)
    else:
        assert down.tx_power > 1.01


@pytest.mark.parametrize(("uplink", "downlink"), PAIRS)
def test_duality_holds_for_one_neighbour(uplink, downlink):
    config = Config(subcarriers=32, power="paper")
    up, down = (design_link(config.replace(scheme=s), SHORT, 15) for s in (uplink, downlink))
    assert down.mse == pytest.approx(up.mse, rel=1e-9)
