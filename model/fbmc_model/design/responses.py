"""What the two filter banks make of the channel and of the noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.config import Config
from fbmc_model.prototype import prototype


class Responses:
    """The total responses h_{l,k}[n] = (h_l * h_ch * h_k)[nM/2] into the used sub-carriers k.

    With d = l - k, (h_l * h_k)[m] = q_d[m] exp(j2πkm/M), and q_d is the same for every k. Hence
    h_{l,k}[n] = (-1)^(kn) Σ_t h_ch[t] q_d[nM/2 - t] exp(-j2πkt/M).
    """

    def __init__(self, config: Config, channel: Complexes) -> None:
        self._config = config
        self._taps = prototype(config)
        self._paths = np.flatnonzero(channel)
        self._gains = channel[self._paths]
        self.length = (2 * (len(self._taps) - 1) + len(channel) - 1) // config.hop + 1
        """N, in half-symbols."""

    def at(self, offsets: Integers) -> Complexes:
        """h_{k+d,k}[n] for each d in `offsets`, shaped (k, d, n)."""
        size, hop = self._config.subcarriers, self._config.hop
        k = np.array(self._config.carriers)
        roots = np.exp(-2j * np.pi * np.arange(size) / size)
        total = np.zeros((len(k), len(offsets), self.length), complex)
        # Paths within one half-symbol reach the same few n, and make a matrix product.
        first = -(-self._paths // hop)
        for start in np.unique(first):
            paths, gains = self._paths[first == start], self._gains[first == start]
            n = np.arange(start, min(start + 4 * self._config.overlap + 1, self.length))
            pairs = np.stack([self._pair(offsets, n * hop - path) for path in paths])
            spectrum = gains * roots[np.outer(k, paths) % size]
            total[:, :, n[0] : n[-1] + 1] += np.tensordot(spectrum, pairs, 1)
        total[k & 1 == 1, :, 1::2] *= -1
        return total

    def _pair(self, offsets: Integers, lags: Integers) -> Complexes:
        """q_d[m] = Σ_r h_p[r] h_p[m - r] exp(j2πd(r - KM/2)/M), shaped (d, m)."""
        size, taps = self._config.subcarriers, self._taps
        length = len(taps)
        # h_p is symmetric, so h_p[m - r] is a window of the zero-padded h_p.
        shifted = sliding_window_view(np.pad(taps, (2 * length, length)), length)
        products = shifted[3 * length - 1 - lags] * taps
        folded = products[:, :-1].reshape(len(lags), -1, size).sum(axis=1)
        folded[:, 0] += products[:, -1]
        spectra = np.fft.ifft(folded, norm="forward")[:, offsets % size]
        return np.asarray((spectra * (-1.0) ** (offsets * self._config.overlap)).T)


def neighbourhood(config: Config, reach: int) -> tuple[Integers, Integers]:
    """Offsets d within `reach`, 0 first, and where k + d stands among the used sub-carriers.

    The spectrum is periodic, so the two band edges are neighbours. An unused k + d stands at -1.
    """
    size, k = config.subcarriers, np.array(config.carriers)
    offsets = np.r_[0 : min(reach, size // 2) + 1, -min(reach, size // 2 - 1) : 0]
    position = np.full(size, -1)
    position[k % size] = np.arange(len(k))
    return offsets, position[(k[:, None] + offsets) % size]


def noise_gram(config: Config) -> Reals:
    """Γ_k Γ_kᵀ, shaped (k, 2 L_f, 2 L_f): the noise is coloured at the half-symbol rate."""
    taps, length = prototype(config), config.feedforward_length
    padded = np.pad(taps, (0, length * config.hop))
    correlation = np.array([taps @ padded[i * config.hop :][: len(taps)] for i in range(length)])
    lag = abs(np.arange(length)[:, None] - np.arange(length))
    even_and_odd = np.kron(np.eye(2), np.stack([correlation[lag], (-1) ** lag * correlation[lag]]))
    return np.asarray(even_and_odd[np.array(config.carriers) & 1])


def convolution_matrix(responses: Complexes, length: int) -> Complexes:
    """H with H[..., i, m] = h[..., m - i], for a filter of `length` taps. A view."""
    padding = [(0, 0)] * (responses.ndim - 1) + [(length - 1, length - 1)]
    span = responses.shape[-1] + length - 1
    return sliding_window_view(np.pad(responses, padding), span, axis=-1)[..., ::-1, :]
