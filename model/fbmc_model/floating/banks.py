"""The polyphase (MDFT) filter banks, for h_k[r] = h_p[r] exp(j2πk(r - KM/2)/M).

Both are an inverse FFT and the same M short filters, in opposite order.
"""

import numpy as np
import scipy.fft

from fbmc_model.arrays import Complexes, Reals
from fbmc_model.config import Config
from fbmc_model.framing import History, gather, scatter
from fbmc_model.jit import kernel
from fbmc_model.prototype import prototype


class _Bank:
    def __init__(self, config: Config) -> None:
        k = np.array(config.carriers)
        self._size = config.subcarriers
        self._bins = k % config.subcarriers
        self._centring = (-1.0) ** k if config.overlap % 2 else None
        self._taps = np.repeat(prototype(config), 2)
        self._history = History(2 * config.overlap)

    def _centred(self, halves: Complexes) -> Complexes:
        """Times (-1)^(kK), which the -KM/2 in h_k comes to."""
        return halves if self._centring is None else halves * self._centring

    def _polyphase(self, frames: Complexes) -> Complexes:
        """out[n, j] = Σ_q h_p[j + qM] frames[n - 2q, j]."""
        return _filter_branches(self._history.extend(frames).view(float), self._taps).view(complex)


class SynthesisBank(_Bank):
    """t[r] = Σ s_k[n] h_k[r - nM/2]: half-symbols (n, k) in, M/2 samples out for each."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._overlap = History(1)

    def process(self, halves: Complexes) -> Complexes:
        spectrum = np.zeros((len(halves), self._size), complex)
        scatter(self._centred(halves), self._bins, spectrum)
        frames = self._polyphase(scipy.fft.ifft(spectrum, norm="forward", overwrite_x=True))
        early, late = frames[:, : self._size // 2], frames[:, self._size // 2 :]
        return np.asarray(early + self._overlap.extend(late)[:-1]).ravel()


class AnalysisBank(_Bank):
    """y_k[n] = (h_k * y)[nM/2]: the frames of a `Framer` in, half-symbols (n, k) out."""

    def process(self, frames: Complexes) -> Complexes:
        spectrum = scipy.fft.ifft(self._polyphase(frames), norm="forward", overwrite_x=True)
        return self._centred(gather(spectrum, self._bins))


@kernel
def _filter_branches(frames: Reals, taps: Reals) -> Reals:
    """I and Q are interleaved in both arguments, so that the inner loop is a plain real one."""
    width = frames.shape[1]
    depth = 2 * (len(taps) // width)
    out = np.zeros((len(frames) - depth, width))
    for n in range(len(out)):
        for q in range(depth // 2 + 1):
            row, branch, total = frames[n + depth - 2 * q], taps[q * width :][:width], out[n]
            for j in range(len(branch)):
                total[j] += branch[j] * row[j]
    return out
