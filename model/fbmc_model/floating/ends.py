"""The floating-point transmitter and receiver of all six schemes. Each handles one burst."""

import numpy as np

from fbmc_model import oqam, qam
from fbmc_model.arrays import Complexes, Integers, Reals
from fbmc_model.design import Design
from fbmc_model.floating.banks import AnalysisBank, SynthesisBank
from fbmc_model.floating.filters import Feedback, FeedForward
from fbmc_model.framing import Framer


class FloatTransmitter:
    """Labels (symbol, used sub-carrier) in, complex samples out."""

    def __init__(self, design: Design) -> None:
        self._config = config = design.config
        self._carriers = np.array(config.carriers)
        self._bits = design.bits
        self._feedback = Feedback(design.dfe.feedback, self._carriers, config.tau)
        self._precoder = FeedForward(design.precoder)
        self._bank = SynthesisBank(config)

    def process(self, labels: Integers) -> Complexes:
        symbols = qam.symbols(labels, self._bits, self._config.tau)
        halves = oqam.stagger(symbols.real, symbols.imag, self._carriers)
        return self._radiate(self._feedback.precode(halves) if self._config.modulo else halves)

    def flush(self) -> Complexes:
        """The tail of the filters, which ends the burst."""
        return self._radiate(np.zeros((self._config.tail, len(self._carriers))))

    def _radiate(self, halves: Reals) -> Complexes:
        phased = halves * oqam.theta(self._carriers, 0, len(halves))
        return self._bank.process(self._precoder.process(phased))


class FloatReceiver:
    """Complex samples in; soft symbols and labels, both (symbol, used sub-carrier), out."""

    def __init__(self, design: Design) -> None:
        self._config = config = design.config
        self._carriers = np.array(config.carriers)
        self._bits = design.bits
        self._next = -design.delay
        self._framer = Framer(config, design.delay)
        self._bank = AnalysisBank(config)
        self._equaliser = FeedForward(design.equaliser)
        taps = design.dfe.feedback[:, :0] if config.downlink else design.dfe.feedback
        self._feedback = Feedback(taps, self._carriers, config.tau)
        self._soft = oqam.Destagger(self._carriers)
        self._hard = oqam.Destagger(self._carriers)

    def process(self, samples: Complexes) -> tuple[Complexes, Integers]:
        equalised = self._equaliser.process(self._bank.process(self._framer.process(samples)))
        start, self._next = self._next, self._next + len(equalised)
        due = equalised[max(-start, 0) :]
        estimates = (due * oqam.theta(self._carriers, max(start, 0), len(due)).conj()).real
        if self._config.modulo:
            estimates = qam.modulo(estimates, self._config.tau)
        soft, nibbles = self._feedback.decide(estimates, self._bits)
        real, imag = self._soft.process(soft)
        return real + 1j * imag, qam.join_nibbles(*self._hard.process(nibbles))

    def flush(self) -> tuple[Complexes, Integers]:
        """The symbols still in the filters, which ends the burst."""
        return self.process(np.zeros(self._framer.padding(), complex))
