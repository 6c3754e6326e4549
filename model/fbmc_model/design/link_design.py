"""From a config and a channel to the floating-point filters of both ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.channels import noise_variance
from fbmc_model.config import MAX_DELAY, Config
from fbmc_model.design.coupling import Coupling
from fbmc_model.design.duality import dual_scales, precoder_input_variance
from fbmc_model.design.mmse import SYMBOL_VARIANCE, Dfe, mmse_dfe
from fbmc_model.design.responses import Responses
from fbmc_model.errors import InputError
from fbmc_model.profiles import MAX_CHANNEL_TAPS


class NoDualError(InputError):
    """The paper's power rule asks for a γ² that is not positive."""


@dataclass(frozen=True, eq=False)
class Design:
    """The filters of a link for one channel. Arrays have one row per used sub-carrier."""

    config: Config
    channel: Complexes
    ebn0_db: float
    dfe: Dfe
    gamma2: Reals
    """γ_k²; all ones in the uplink."""
    bits: Integers
    """Bits per real symbol."""

    @property
    def delay(self) -> int:
        """ν, in half-symbols."""
        return self.dfe.delay

    @property
    def noise_variance(self) -> float:
        """ση², per complex sample."""
        return noise_variance(self.config, self.ebn0_db)

    @property
    def precoder(self) -> Complexes:
        """The transmitter's feed-forward taps: a single 1 in the uplink."""
        if self.config.downlink:
            return np.sqrt(self.gamma2)[:, None] * self.dfe.feedforward
        return np.ones((len(self.bits), 1), complex)

    @property
    def equaliser(self) -> Complexes:
        """The receiver's feed-forward taps: the one real gain 1/γ_k in the downlink."""
        if self.config.downlink:
            return self.gamma2[:, None] ** -0.5 + 0j
        return self.dfe.feedforward

    @property
    def input_variance(self) -> Reals:
        """The variance of what enters `precoder`."""
        return np.full(len(self.bits), precoder_input_variance(self.config))

    @cached_property
    def tx_power(self) -> float:
        """Predicted radiated power over that of the plain transmitter."""
        if not self.config.downlink:
            return 1.0
        radiated = self.input_variance * self.gamma2 * self._near.noise_gain
        return float(radiated.mean() / SYMBOL_VARIANCE)

    @property
    def mse(self) -> float:
        """Predicted MSE per real symbol, counting the `neighbours` that the design counted."""
        return float(self._predict(self._near).mean())

    @cached_property
    def carrier_mse(self) -> Reals:
        """Predicted MSE of each sub-carrier, counting every interferer."""
        return self._predict(self._coupling(self.config.subcarriers))

    @property
    def mse_all(self) -> float:
        """The mean of `carrier_mse`: the figure to hold measurements against."""
        return float(self.carrier_mse.mean())

    @cached_property
    def _near(self) -> Coupling:
        return self._coupling(self.config.neighbours)

    def _coupling(self, reach: int) -> Coupling:
        return Coupling.of(self.config, Responses(self.config, self.channel), self.dfe, reach)

    def _predict(self, coupling: Coupling) -> Reals:
        if self.config.downlink:
            return coupling.downlink_mse(self.gamma2, self.input_variance, self.noise_variance)
        return coupling.uplink_mse(self.noise_variance)


def design_link(config: Config, channel: ArrayLike, ebn0_db: float) -> Design:
    """The MMSE design for an impulse response, which is taken as it is, without scaling.

    >>> design = design_link(Config(), [0.8, 0, 0, 0.6j], ebn0_db=25)
    >>> round(design.tx_power, 6), design.precoder.shape
    (1.0, (210, 7))
    """
    taps = _checked_channel(config, channel)
    noise = noise_variance(config, ebn0_db)
    responses = Responses(config, taps)
    dfe = mmse_dfe(config, responses, noise)
    gamma2 = np.ones(len(config.carriers))
    if config.downlink:
        gamma2 = dual_scales(config, Coupling.of(config, responses, dfe, config.neighbours), noise)
    if not np.all(gamma2 > 0):
        raise NoDualError(
            f'{config.scheme} has no dual on this channel at {ebn0_db:g} dB with power = "paper" '
            f'(γ² = {gamma2.min():.3g}); use power = "budget"'
        )
    bits = np.full(len(gamma2), config.qam.bit_length() // 2)
    return Design(config, taps, ebn0_db, dfe, gamma2, bits)


def _checked_channel(config: Config, channel: ArrayLike) -> Complexes:
    taps = np.asarray(channel, complex)
    if taps.ndim != 1:
        raise InputError(f"a channel is one row of taps, not an array of shape {taps.shape}")
    if not np.isfinite(taps).all():
        raise InputError("the channel has a tap that is NaN or infinite")
    if not taps.any():
        raise InputError("the channel is empty or all zero")
    taps = np.trim_zeros(taps, "b")
    limit = min(MAX_CHANNEL_TAPS, (MAX_DELAY - config.tail) * config.hop)
    if len(taps) > limit:
        raise InputError(
            f"the channel has {len(taps)} taps; the limit with {config.subcarriers} sub-carriers "
            f"is {limit}"
        )
    return taps
