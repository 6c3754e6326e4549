"""The channels, symbols and noise on which candidates are compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fbmc_model import Config, Design, Words, design_link, oqam, qam
from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.channels import Channels
from fbmc_model.design.link_design import NoDualError
from fbmc_model.link import Listener, Score, Sender, random_labels, run_link
from fbmc_model.progress import Progress, quiet
from fbmc_sim.executor import Executor, Store


@dataclass(frozen=True)
class Burst:
    """All that one run of the link sent and received."""

    score: Score
    samples: Complexes
    error: Reals
    """At the slicers that are in use, shaped (half-symbol, sub-carrier).

    In a DFE it is the error given correct decisions. A few chance bursts of wrong ones would
    otherwise outweigh every quantiser.
    """


@dataclass(frozen=True)
class Draw:
    """A task: one channel, with the seed of its symbols and noise, and the words to try on it."""

    config: Config
    taps: Complexes
    ebn0_db: float
    symbols: int
    seed: tuple[int, int]
    candidates: Sequence[Words]

    def design(self) -> Design:
        try:
            return design_link(self.config, self.taps, self.ebn0_db)
        except NoDualError:
            return design_link(self.config.replace(power="budget"), self.taps, self.ebn0_db)

    def run(self, design: Design, sender: Sender, listener: Listener) -> Burst:
        tx, rx = _Recorder(sender), _Recorder(listener)
        score = run_link(design, tx, rx, self.symbols, self.seed)
        soft, labels = (np.concatenate(part)[: self.symbols] for part in zip(*rx.kept, strict=True))
        config = design.config
        sent = qam.symbols(self.labels(design), design.bits, config.tau)
        error = _halves(config, soft - sent)
        if config.feedback_length and not config.downlink:
            wrong = qam.symbols(labels, design.bits, config.tau) - sent
            error += interference(design, _halves(config, wrong))
        if config.modulo:
            error = qam.modulo(error, config.tau)
        return Burst(score, np.concatenate(tx.kept), error[:, design.bits > 0])

    def labels(self, design: Design) -> Integers:
        return np.concatenate(list(random_labels(design, self.symbols, self.seed)))


def interference(design: Design, halves: Reals) -> Reals:
    """Σ b_i v[n - i] for the `halves` v, with the design's exact taps."""
    imaginary = oqam.theta(np.array(design.config.carriers), 0, len(halves)).imag > 0
    total = np.zeros(halves.shape)
    for lag, taps in enumerate(design.dfe.feedback.T, 1):
        total[lag:] += np.where(imaginary[lag:] & (lag % 2 == 1), -taps, taps) * halves[:-lag]
    return total


def _halves(config: Config, symbols: Complexes) -> Reals:
    real_first = np.array(config.carriers) % 2 == 1
    axes = np.where(real_first, [symbols.real, symbols.imag], [symbols.imag, symbols.real])
    return axes.swapaxes(0, 1).reshape(-1, len(real_first))


class _Recorder:
    """Either end of a link, keeping what it puts out."""

    def __init__(self, end: Any) -> None:
        self._end = end
        self.kept: list[Any] = []

    def process(self, data: Any) -> Any:
        self.kept.append(self._end.process(data))
        return self.kept[-1]

    def flush(self) -> Any:
        self.kept.append(self._end.flush())
        return self.kept[-1]


@dataclass(frozen=True)
class Draws:
    """A run of consecutive draws, and the executor that works on them."""

    config: Config
    channels: Channels
    ebn0_db: float
    indices: range
    symbols: int
    seed: int
    executor: Executor
    store: Store | None = None
    progress: Progress = quiet

    def first(self, count: int) -> Self:
        return replace(self, indices=self.indices[:count])

    def following(self, count: int) -> Self:
        """Draws that none before have used."""
        return replace(self, indices=range(self.indices.stop, self.indices.stop + count))

    def tasks(self, candidates: Sequence[Words] = ()) -> list[Draw]:
        return [
            Draw(
                self.config,
                self.channels.draw(self.config.sample_rate, self.seed, index),
                self.ebn0_db,
                self.symbols,
                (self.seed, index),
                tuple(candidates),
            )
            for index in self.indices
        ]

    def map(self, work: Callable[[Draw], Any], candidates: Sequence[Words], step: str) -> list[Any]:
        """What `work` makes of each draw."""
        return self.executor.map(work, self.tasks(candidates), self.store, self.progress, step)
