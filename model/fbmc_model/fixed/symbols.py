"""Twins of the blocks between labels and levels. Frames are shaped (half-symbol, slot)."""

import numpy as np

from fbmc_model import oqam, qam
from fbmc_model.arrays import Integers
from fbmc_model.config import MAX_BITS, Config
from fbmc_model.fixed.coefficients import used_slots
from fbmc_model.jit import kernel

SILENT = 1 << MAX_BITS
"""Stands in for a nibble where nothing is sent."""


class Stagger:
    """Labels, in the order of the used sub-carriers, in; frames of nibbles out."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._slots = used_slots(config)
        self._held: Integers = np.zeros(0, np.uint8)

    def process(self, labels: Integers) -> Integers:
        labels = np.concatenate([self._held, labels.ravel().astype(np.uint8)])
        whole, self._held = np.split(labels, [len(labels) - len(labels) % len(self._slots)])
        return self._frames(whole.reshape(-1, len(self._slots)), self._slots)

    def flush(self) -> Integers:
        """An unfinished symbol, silent where labels are missing, and then the silent tail."""
        tail = np.full((self._config.tail, self._config.subcarriers), SILENT, np.uint8)
        if not len(self._held):
            return tail
        return np.concatenate(
            [self._frames(self._held[None], self._slots[: len(self._held)]), tail]
        )

    def _frames(self, labels: Integers, slots: Integers) -> Integers:
        frames = np.full((2 * len(labels), self._config.subcarriers), SILENT, np.uint8)
        frames[:, slots] = oqam.stagger(labels & 0xF, labels >> MAX_BITS, slots)
        return frames


class Mapper:
    """Nibbles in, levels out. Silence is level 0, which no constellation has."""

    def __init__(self, bits: Integers) -> None:
        self._bits = bits

    def process(self, nibbles: Integers) -> Integers:
        return _map(nibbles, self._bits)


class Destagger:
    """Frames of soft values and nibbles in; soft (I/Q, symbol, used) and labels out."""

    def __init__(self, config: Config) -> None:
        self._slots = used_slots(config)
        self._soft = oqam.Destagger(self._slots)
        self._hard = oqam.Destagger(self._slots)

    def process(self, soft: Integers, nibbles: Integers) -> tuple[Integers, Integers]:
        return (
            np.stack(self._soft.process(soft.take(self._slots, axis=1))),
            qam.join_nibbles(*self._hard.process(nibbles.take(self._slots, axis=1))),
        )


@kernel
def _map(nibbles: Integers, bits: Integers) -> Integers:
    levels = np.empty(nibbles.shape, np.int32)
    for n in range(len(nibbles)):
        for slot in range(len(bits)):
            nibble = nibbles[n, slot]
            levels[n, slot] = 0 if nibble == SILENT else qam.label_level(nibble, bits[slot])
    return levels
