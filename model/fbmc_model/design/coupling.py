"""How a set of filters couples symbols and noise into the slicers, in either direction.

Because h_{l,k} = h_{k,l}, what the uplink filter of k collects from l is exactly what the same
filter, as a precoder, spills into l. MSE duality rests on that.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.config import Config
from fbmc_model.design.mmse import SYMBOL_VARIANCE, Dfe
from fbmc_model.design.responses import Responses, convolution_matrix, neighbourhood, noise_gram

_CHUNK = 1 << 22
"""Response samples held at once; all of them would fill gigabytes at M = 4096."""


@dataclass(frozen=True)
class Coupling:
    """Power gains for symbols and noise of unit variance, one row per used sub-carrier."""

    residual: Reals
    """‖H̄'ᵀ f̄ - r‖²: the sub-carrier's own bias and inter-symbol interference."""
    leakage: Reals
    """‖H̄'ᵀ f̄‖² to or from each of `partners`; zero where that one is unused."""
    partners: Integers
    noise_gain: Reals
    """f̄ᵀ Γ Γᵀ f̄. It is also the power that the filter radiates as a precoder."""

    @classmethod
    def of(cls, config: Config, responses: Responses, dfe: Dfe, reach: int) -> Self:
        """Counts `reach` interfering sub-carriers on each side."""
        offsets, partners = neighbourhood(config, reach)
        leakage = np.empty(partners.shape)
        step = max(_CHUNK // (len(partners) * responses.length), 1)
        for start in range(0, len(offsets), step):
            part = offsets[start : start + step]
            leakage[:, start : start + step] = _leakage(dfe, responses.at(part), part)
        stacked = np.c_[dfe.feedforward.real, dfe.feedforward.imag]
        return cls(
            residual=_residual(dfe, responses.at(offsets[:1])[:, 0]),
            leakage=(leakage * (partners >= 0))[:, 1:],
            partners=partners[:, 1:],
            noise_gain=np.einsum("ki,kij,kj->k", stacked, noise_gram(config), stacked),
        )

    def uplink_mse(self, noise_variance: float) -> Reals:
        """ε_k^UL, given correct decisions."""
        interference = self.residual + self.leakage.sum(axis=1)
        return np.asarray(SYMBOL_VARIANCE * interference + noise_variance / 2 * self.noise_gain)

    def spill(self, power: Reals) -> Reals:
        """The interference at each downlink receiver when precoder k is fed `power[k]`."""
        spilt = power[:, None] * self.leakage
        return np.asarray(np.bincount(self.partners.ravel() + 1, spilt.ravel(), len(power) + 1)[1:])

    def downlink_mse(self, gamma2: Reals, variance: Reals, noise_variance: float) -> Reals:
        """ε_k^DL for precoders scaled by γ_k whose inputs have the given variance, σv²."""
        disturbance = self.spill(gamma2 * variance) + noise_variance / 2
        return variance * self.residual + disturbance / gamma2


def filtered(feedforward: Complexes, responses: Complexes) -> Complexes:
    """Responses (k, d, n) convolved with the filter of their k."""
    return responses @ np.ascontiguousarray(convolution_matrix(feedforward, responses.shape[-1]))


def _leakage(dfe: Dfe, responses: Complexes, offsets: Integers) -> Reals:
    """The slicer sees the real part of a response where d + lag - ν is even, else the imaginary."""
    total = filtered(dfe.feedforward, responses)
    odd = (offsets[:, None] + np.arange(total.shape[-1]) - dfe.delay) & 1
    seen = np.where(odd, total.imag, total.real)
    return np.asarray(np.einsum("kdm,kdm->kd", seen, seen))


def _residual(dfe: Dfe, own: Complexes) -> Reals:
    taps = dfe.feedback.shape[1]
    total = np.pad(filtered(dfe.feedforward, own[:, None])[:, 0], [(0, 0), (0, taps)])
    error = np.where((np.arange(total.shape[1]) - dfe.delay) & 1, -total.imag, total.real)
    error[:, dfe.delay] -= 1
    error[:, dfe.delay + 1 :][:, :taps] -= dfe.feedback
    return np.asarray((error**2).sum(axis=1))
