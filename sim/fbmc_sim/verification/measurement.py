"""One burst through a link, kept whole, and the averages taken over it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fbmc_model import Design, Score, oqam, qam
from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.link import Listener, Seed, Sender, guard_samples, noisy_channel, random_labels

Transmit = Callable[[Integers], Complexes]
Receive = Callable[[Complexes], tuple[Complexes, Integers]]


@dataclass(frozen=True, eq=False)
class Measurement:
    """What was sent and what arrived. All but `samples` are shaped (symbol, used sub-carrier)."""

    design: Design
    labels: Integers
    samples: Complexes
    soft: Complexes
    decided: Integers

    @classmethod
    def take(
        cls, design: Design, transmit: Transmit, receive: Receive, symbols: int, seed: Seed
    ) -> Self:
        """A seed gives every link the same symbols and the same noise."""
        labels = np.concatenate(list(random_labels(design, symbols, seed)))
        samples = transmit(labels)
        heard = noisy_channel(design, seed).process(np.pad(samples, (0, guard_samples(design))))
        soft, decided = receive(heard)
        return cls(design, labels, samples, soft[:symbols], decided[:symbols])

    @classmethod
    def of_models(
        cls, design: Design, sender: Sender, listener: Listener, symbols: int, seed: Seed
    ) -> Self:
        def transmit(labels: Integers) -> Complexes:
            return np.concatenate([sender.process(labels), sender.flush()])

        def receive(samples: Complexes) -> tuple[Complexes, Integers]:
            soft, labels = zip(listener.process(samples), listener.flush(), strict=True)
            return np.concatenate(soft), np.concatenate(labels)

        return cls.take(design, transmit, receive, symbols, seed)

    @cached_property
    def score(self) -> Score:
        score = Score(self.design)
        score.expect(self.labels)
        score.radiate(self.samples)
        score.receive(self.soft, self.decided)
        return score

    @cached_property
    def squared_errors(self) -> Reals:
        """Shaped (half-symbol, sub-carrier with bits), as the design counts them.

        The design takes a DFE's decisions to be right, so what wrong ones fed back is undone.
        """
        config, sent = self.design.config, self._points(self.labels)
        errors = self._halves(self.soft) - sent
        if config.modulo:
            errors = qam.modulo(errors, config.tau)
        elif not config.downlink:
            slips = self._points(self.decided) - sent
            for lag, tap in enumerate(self.design.dfe.feedback.T, 1):
                errors[lag:] += np.where(self._real[lag:], 1, (-1) ** lag) * tap * slips[:-lag]
        return np.asarray(errors[:, self.design.bits > 0] ** 2)

    @property
    def powers(self) -> Reals:
        """One for each M/2 transmitted samples. Their mean is the burst's `tx_power`."""
        energies = (abs(self.samples) ** 2).reshape(-1, self.design.config.hop).sum(axis=1)
        return np.asarray(energies * len(energies) / self.labels.size)

    def _points(self, labels: Integers) -> Reals:
        return self._halves(qam.symbols(labels, self.design.bits, self.design.config.tau))

    def _halves(self, symbols: Complexes) -> Reals:
        twice = symbols.repeat(2, axis=0)
        return np.where(self._real, twice.real, twice.imag)

    @cached_property
    def _real(self) -> NDArray[np.bool_]:
        return oqam.theta(np.array(self.design.config.carriers), 0, 2 * len(self.labels)).real > 0
