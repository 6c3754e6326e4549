import numpy as np
import pytest
from fxpmath import Fxp

from fbmc_model.fixed.arithmetic import Node
from fbmc_model.fixed.formats import Quantiser

EVERY_VALUE = np.arange(-512, 512)


def independent(values, shift, bits, rounding, wraps):
    """fxpmath has no half-up, which is the floor of half an LSB more."""
    return Fxp(
        values / 2.0**shift + (0.5 if rounding == "half-up" else 0),
        signed=True,
        n_word=bits,
        n_frac=0,
        rounding="around" if rounding == "half-even" else "floor",
        overflow="wrap" if wraps else "saturate",
    ).val


@pytest.mark.parametrize("wraps", [False, True])
@pytest.mark.parametrize("rounding", ["floor", "half-up", "half-even"])
@pytest.mark.parametrize("shift", [-2, 0, 1, 3])
def test_node_agrees_with_fxpmath(shift, rounding, wraps):
    node = Node(Quantiser("node", 6, shift, rounding, wraps))
    expected = independent(EVERY_VALUE, shift, 6, rounding, wraps)
    assert node(EVERY_VALUE).tolist() == expected.tolist()

    misfits = (expected != independent(EVERY_VALUE, shift, 16, rounding, wraps)).sum()
    assert misfits > 0
    assert (node.tally.overflows, node.tally.wraps) == ((0, misfits) if wraps else (misfits, 0))


@pytest.mark.parametrize("rounding", ["floor", "half-up", "half-even"])
def test_run_time_shifts_add_to_the_static_one(rounding):
    shifts = np.arange(5)
    values = np.repeat(EVERY_VALUE[:, None], len(shifts), axis=1)
    result = Node(Quantiser("node", 7, -1, rounding))(values, shifts)
    assert result.tolist() == independent(values, shifts - 1, 7, rounding, False).tolist()
