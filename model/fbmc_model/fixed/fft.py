"""Twin of the radix-2² inverse FFT that both ends use."""

from functools import cache

import numpy as np

from fbmc_model.arrays import Integers
from fbmc_model.fixed.arithmetic import Node
from fbmc_model.fixed.formats import Formats
from fbmc_model.jit import kernel


class Fft:
    """Σ_i x[i] exp(+j2πik/M) / 2^groups along the last axis of (I/Q, frame, M).

    Input and output are in natural order; the hardware emits the same words in `bit_reversal`.
    """

    def __init__(self, formats: Formats) -> None:
        self._order = bit_reversal(formats.config.subcarriers)
        self._groups = [
            (
                group.span,
                group.limit and Node(group.limit),
                formats.twiddles(group.span),
                Node(group.output),
            )
            for group in formats.fft
        ]
        self.nodes = [node for _, limit, _, out in self._groups for node in (limit, out) if node]

    def process(self, frames: Integers) -> Integers:
        # With the frames innermost, even the shortest butterflies are long vector operations.
        data: Integers = np.array(frames.swapaxes(1, 2), np.int32, order="C")
        for span, limit, twiddles, output in self._groups:
            _butterflies(data, span // 2, False)
            if span > 2:
                _butterflies(data, span // 4, True)
            data = output(_rotate(limit(data), twiddles) if limit else data)
        return np.ascontiguousarray(data[:, self._order].swapaxes(1, 2))


@cache
def bit_reversal(size: int) -> Integers:
    """The permutation that reverses the bits of an index; it is its own inverse.

    >>> bit_reversal(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    return np.arange(size).reshape((2,) * (size.bit_length() - 1)).T.ravel()


@kernel
def _butterflies(data: Integers, distance: int, second: bool) -> None:
    """(a, b) becomes (a + b, a - b). A group's second stage turns b by j in every other block."""
    for top in range(data.shape[1]):
        if top & distance:
            continue
        turn = second and top & 2 * distance != 0
        a_re, a_im = data[0, top], data[1, top]
        b_re, b_im = data[0, top + distance], data[1, top + distance]
        for n in range(data.shape[2]):
            re, im = (-b_im[n], b_re[n]) if turn else (+b_re[n], b_im[n])
            a_re[n], b_re[n] = a_re[n] + re, a_re[n] - re
            a_im[n], b_im[n] = a_im[n] + im, a_im[n] - im


@kernel
def _rotate(data: Integers, twiddles: Integers) -> Integers:
    exact = np.empty(data.shape, np.int64)
    for i in range(data.shape[1]):
        cos, sin = twiddles[0, i % twiddles.shape[1]], twiddles[1, i % twiddles.shape[1]]
        re, im, out_re, out_im = data[0, i], data[1, i], exact[0, i], exact[1, i]
        for n in range(data.shape[2]):
            out_re[n] = re[n] * cos - im[n] * sin
            out_im[n] = re[n] * sin + im[n] * cos
    return exact
