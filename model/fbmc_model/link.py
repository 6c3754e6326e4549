"""Sends random symbols through a transmitter, the channel and a receiver, and scores the result."""

from collections.abc import Iterator, Sequence
from typing import Literal, Protocol

import numpy as np

from fbmc_model import qam
from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.channels import NoisyChannel
from fbmc_model.config import MAX_BITS, Config
from fbmc_model.design import Design
from fbmc_model.fixed import FixedReceiver, FixedTransmitter, quantise
from fbmc_model.floating import FloatReceiver, FloatTransmitter
from fbmc_model.jit import kernel

Engine = Literal["float", "fixed"]
Seed = int | Sequence[int]

_BLOCK_SAMPLES = 1 << 13
"""Small enough for the processor's cache, large enough to hide the interpreter."""


class Link(Protocol):
    """What a measurement needs to know of a link. A `Design` is one."""

    @property
    def config(self) -> Config: ...
    @property
    def bits(self) -> Integers: ...
    @property
    def channel(self) -> Complexes: ...
    @property
    def noise_variance(self) -> float: ...
    @property
    def delay(self) -> int: ...


class Sender(Protocol):
    """A transmitter of any engine, in the units of the float link."""

    def process(self, labels: Integers) -> Complexes: ...
    def flush(self) -> Complexes: ...


class Listener(Protocol):
    """A receiver of any engine, in the units of the float link."""

    def process(self, samples: Complexes) -> tuple[Complexes, Integers]: ...
    def flush(self) -> tuple[Complexes, Integers]: ...


class Score:
    """Running totals of what was sent and what arrived. Arrays are per used sub-carrier."""

    def __init__(self, design: Link) -> None:
        self._design = design
        self._awaited: Integers = np.zeros((0, len(design.bits)), np.uint8)
        self.symbols = 0
        self.energy = 0.0
        self.squared_error = np.zeros(len(design.bits))
        self.bit_errors = np.zeros(len(design.bits), np.int64)

    def expect(self, labels: Integers) -> None:
        self._awaited = np.concatenate([self._awaited, labels])

    def radiate(self, samples: Complexes) -> None:
        parts = samples.view(float)
        self.energy += float(np.einsum("i,i", parts, parts))

    def receive(self, soft: Complexes, labels: Integers) -> None:
        """Symbols beyond those expected come from the channel's tail, and are ignored."""
        config = self._design.config
        sent, self._awaited = self._awaited[: len(labels)], self._awaited[len(labels) :]
        self.symbols += len(sent)
        self.bit_errors += np.bitwise_count(sent ^ labels[: len(sent)]).sum(axis=0, dtype=np.int32)
        _add_errors(self.squared_error, soft, sent, self._design.bits, config.tau, config.modulo)

    @property
    def carrier_mse(self) -> Reals:
        """Per real symbol; in a THP link, of the error modulo τ."""
        return self.squared_error / (2 * self.symbols)

    @property
    def mse(self) -> float:
        """The mean over the sub-carriers that carry bits."""
        return float(self.carrier_mse[self._design.bits > 0].mean())

    @property
    def bits(self) -> int:
        return 2 * self.symbols * int(self._design.bits.sum())

    @property
    def ber(self) -> float:
        return int(self.bit_errors.sum()) / self.bits

    @property
    def tx_power(self) -> float:
        """Radiated power over that of the plain transmitter."""
        return self.energy / (self.symbols * len(self.squared_error))


@kernel
def _add_errors(
    totals: Reals, soft: Complexes, sent: Integers, bits: Integers, tau: float, modulo: bool
) -> None:
    step = tau / qam.LEVELS_PER_PERIOD
    for m in range(len(sent)):
        for k in range(len(totals)):
            real = soft[m, k].real - qam.label_level(sent[m, k], bits[k]) * step
            imag = soft[m, k].imag - qam.label_level(sent[m, k] >> MAX_BITS, bits[k]) * step
            if modulo:
                real, imag = qam.modulo(real, tau), qam.modulo(imag, tau)
            totals[k] += real * real + imag * imag


def random_labels(design: Link, symbols: int, seed: Seed) -> Iterator[Integers]:
    """Blocks of labels. A seed gives the same bytes to every design, before masking."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[1]))
    mask = qam.label_mask(design.bits)
    block = max(_BLOCK_SAMPLES // design.config.subcarriers, 8)
    for start in range(0, symbols, block):
        yield (
            rng.integers(256, size=(min(block, symbols - start), len(mask)), dtype=np.uint8) & mask
        )


def noisy_channel(design: Link, seed: Seed) -> NoisyChannel:
    """The channel of a design. A seed gives the same noise to every design, up to scale."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[2]))
    return NoisyChannel(design.channel, design.noise_variance, rng)


def guard_samples(design: Link) -> int:
    """Silence after a burst for which the receiver listens on, to catch the last echoes."""
    return max(design.delay - design.config.tail, 0) * design.config.hop


def run_link(design: Link, sender: Sender, listener: Listener, symbols: int, seed: Seed) -> Score:
    """One burst of `symbols` per sub-carrier, in constant memory."""
    score, channel = Score(design), noisy_channel(design, seed)

    def carry(samples: Complexes) -> None:
        score.radiate(samples)
        score.receive(*listener.process(channel.process(samples)))

    for labels in random_labels(design, symbols, seed):
        score.expect(labels)
        carry(sender.process(labels))
    carry(np.pad(sender.flush(), (0, guard_samples(design))))
    score.receive(*listener.flush())
    return score


def simulate(design: Design, symbols: int, engine: Engine = "float", seed: Seed = 0) -> Score:
    """Measures a design on its own channel. Both engines see the same symbols and noise."""
    if engine == "float":
        return run_link(design, FloatTransmitter(design), FloatReceiver(design), symbols, seed)
    integers = quantise(design)
    return run_link(design, FixedTransmitter(integers), FixedReceiver(integers), symbols, seed)
