"""Buffers that let the filters of both engines take their input in chunks of any size."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fbmc_model.config import Config


class History:
    """Puts the last `depth` steps of earlier input in front of each chunk; zeros at first."""

    def __init__(self, depth: int, axis: int = -2) -> None:
        self._depth = depth
        self._axis = axis
        self._past: NDArray[Any] | None = None

    def extend(self, chunk: NDArray[Any]) -> NDArray[Any]:
        if self._past is None:
            shape = list(chunk.shape)
            shape[self._axis] = self._depth
            self._past = np.zeros(shape, chunk.dtype)
        joined = np.concatenate([self._past, chunk], self._axis)
        latest = joined.swapaxes(0, self._axis)[chunk.shape[self._axis] :]
        self._past = latest.swapaxes(0, self._axis)
        return joined


def lookahead(config: Config, delay: int) -> int:
    """Half-symbols of input by which the receiver trails, to see a burst's end in time.

    The transmitter's tail outlasts a short delay, and would otherwise come out as extra symbols.
    The hardware's buffer bounds the wait; no delay from 2K up reaches that bound.
    """
    return min(max(config.tail - delay, 0), config.tail - 2 * config.overlap)


class Framer:
    """Cuts samples y, along the last axis, into frames a_n[j] = y[nM/2 - j], j = 0..M-1."""

    def __init__(self, config: Config, delay: int) -> None:
        self._config = config
        self._delay = delay
        self._received = 0
        self._framed = 0
        self._buffer: NDArray[Any] | None = None

    def process(self, samples: NDArray[Any]) -> NDArray[Any]:
        """The frames that these samples complete, shaped (..., frame, j)."""
        size, hop = self._config.subcarriers, self._config.hop
        if self._buffer is None:
            self._buffer = np.zeros((*samples.shape[:-1], size - 1), samples.dtype)
        buffer = np.concatenate([self._buffer, samples], axis=-1)
        self._received += samples.shape[-1]
        ready = self._received // hop - lookahead(self._config, self._delay)
        count = max(ready - self._framed, 0)
        self._framed += count
        self._buffer = buffer[..., count * hop :]
        if not count:
            return np.zeros((*samples.shape[:-1], 0, size), samples.dtype)
        return sliding_window_view(buffer, size, axis=-1)[..., : count * hop : hop, ::-1]

    def padding(self) -> int:
        """Zero samples that end the burst on a whole symbol, and on one symbol at least."""
        hop = self._config.hop
        overhead = self._delay + lookahead(self._config, self._delay)
        halves = -(-self._received // hop) - min(self._config.tail, overhead)
        return (max(halves + halves % 2, 2) + overhead) * hop - self._received
