"""Twins of the feed-forward filters. With one real tap, each is the plain end's gain."""

import numpy as np

from fbmc_model.arrays import Integers
from fbmc_model.fixed.arithmetic import Node
from fbmc_model.fixed.coefficients import Filter
from fbmc_model.fixed.formats import Formats
from fbmc_model.framing import History
from fbmc_model.jit import kernel


class Precoder:
    """Real v (half-symbol, slot) in; s[n] = Σ g_i θ[n - i] v[n - i] out, with I/Q in front."""

    def __init__(self, formats: Formats, taps: Filter) -> None:
        self.node = Node(formats.precoder)
        self._shifts = taps.shifts
        self._history = History(formats.precoder_taps.count - 1)
        self._count = 0
        real, imag, is_real = _phased(taps, lagged=True)
        self._taps = [np.where(is_real, real, -imag), np.where(is_real, imag, real)]

    def process(self, symbols: Integers) -> Integers:
        line = self._history.extend(symbols)
        exact = np.zeros((2, *symbols.shape), np.int64)
        for part in range(2):
            _accumulate(exact[part], line, self._taps[part], self._count)
        self._count += len(symbols)
        return self.node(exact, self._shifts)


class Equaliser:
    """Complex y in; Re(θ* Σ g_i y[n - i]) out, for half-symbol n - ν, from n = ν on.

    In a THP link the result wraps, which is the receiver's modulo.
    """

    def __init__(self, formats: Formats, taps: Filter, delay: int) -> None:
        self.node = Node(formats.equaliser)
        self._shifts = taps.shifts
        self._history = History(formats.equaliser_taps.count - 1)
        self._next = -delay
        real, imag, is_real = _phased(taps, lagged=False)
        self._taps = [np.where(is_real, real, imag), np.where(is_real, -imag, real)]

    def process(self, spectrum: Integers) -> Integers:
        line, count = self._history.extend(spectrum), spectrum.shape[1]
        early = min(max(-self._next, 0), count)
        exact = np.zeros((count - early, spectrum.shape[2]), np.int64)
        for part in range(2):
            _accumulate(exact, line[part, early:], self._taps[part], self._next + early)
        self._next += count
        return self.node(exact, self._shifts)


def _phased(taps: Filter, lagged: bool) -> tuple[Integers, Integers, Integers]:
    """Re g, Im g, and whether θ is 1, shaped (parity of n, lag, slot).

    θ is that of half-symbol n - lag if `lagged`, else that of n.
    """
    real = taps.mantissas[0]
    imag = taps.mantissas[1] if len(taps.mantissas) == 2 else np.zeros_like(real)
    lag, slot = np.indices(real.shape)
    return real, imag, (np.arange(2)[:, None, None] + lagged * lag + slot) & 1


@kernel
def _accumulate(exact: Integers, line: Integers, taps: Integers, start: int) -> None:
    """Adds a real convolution per slot. `taps` has one set per parity of the half-symbol."""
    depth = taps.shape[1] - 1
    for n in range(len(exact)):
        for lag in range(depth + 1):
            total, row = exact[n], line[n + depth - lag]
            tap = taps[(start + n) & 1, lag]
            for slot in range(len(total)):
                total[slot] += tap[slot] * row[slot]
