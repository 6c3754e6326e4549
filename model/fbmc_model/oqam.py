"""Offset-QAM: the two axes of a symbol are sent half a symbol apart.

Half-symbol (k, n) is real where k + n is odd, and imaginary where it is even. Arrays have time
along their first axis and sub-carriers along their second.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbmc_model.arrays import Complexes, Integers


def theta(carriers: Integers, start: int, count: int) -> Complexes:
    """θ(k, n) for `count` half-symbols from n = `start`."""
    n = np.arange(start, start + count)[:, None]
    return np.where((carriers + n) & 1, 1 + 0j, 1j)


def stagger(real: NDArray[Any], imag: NDArray[Any], carriers: Integers) -> NDArray[Any]:
    """Interleave the axes of symbol m into half-symbols 2m and 2m + 1."""
    real_first = carriers & 1 == 1
    halves = np.empty((2 * len(real), len(carriers)), real.dtype)
    halves[0::2] = np.where(real_first, real, imag)
    halves[1::2] = np.where(real_first, imag, real)
    return halves


class Destagger:
    """Pairs half-symbols up again, holding an odd one until its partner arrives."""

    def __init__(self, carriers: Integers) -> None:
        self._real_first = carriers & 1 == 1
        self._held: NDArray[Any] | None = None

    def process(self, halves: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The real and the imaginary parts of the symbols now complete."""
        if self._held is not None:
            halves = np.concatenate([self._held, halves])
        self._held = halves[-1:] if len(halves) % 2 else None
        first, second = halves[0:-1:2], halves[1::2]
        return np.where(self._real_first, first, second), np.where(self._real_first, second, first)
