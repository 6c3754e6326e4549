"""Input and coefficients that no sensible design would bring, and what the benches share."""

import shutil

import numpy as np
import pytest

from fbmc_model import Coefficients
from fbmc_model.config import MAX_BITS
from fbmc_model.fixed.coefficients import Filter
from fbmc_model.fixed.formats import Formats

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


def full_scale(rng, bits, shape):
    """Only the ends of the range. For the THP's words those are -τ/2 and the last below +τ/2."""
    return rng.choice([-(1 << bits - 1), (1 << bits - 1) - 1], shape).astype(np.int32)


def any_level(rng, bits, shape):
    """Words of every magnitude, a tenth of them at full scale."""
    words = rng.integers(-(1 << bits - 1), 1 << bits - 1, shape) >> rng.integers(bits, size=shape)
    return np.where(rng.random(shape) < 0.1, full_scale(rng, bits, shape), words).astype(np.int32)


def any_coefficients(config, rng, delay):
    """Every shift and constellation, on unused sub-carriers too."""
    formats, size = Formats(config), config.subcarriers

    def any_filter(taps):
        mantissas = any_level(rng, taps.bits, (taps.parts, taps.count, size))
        return Filter(mantissas, rng.permutation(size).astype(np.int32) % (1 << taps.shift_bits))

    filters = map(
        any_filter, (formats.precoder_taps, formats.equaliser_taps, formats.feedback_taps)
    )
    bits = rng.permutation(size).astype(np.int32) % (MAX_BITS + 1)
    return Coefficients(config, *filters, bits, delay, dac_step=1.0, adc_step=1.0)
