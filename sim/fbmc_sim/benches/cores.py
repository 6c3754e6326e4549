"""The bench of a whole core."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from amaranth.lib import wiring

from fbmc_hw import Receiver, Transmitter
from fbmc_hw.verilog import to_verilog
from fbmc_model import Coefficients, Config
from fbmc_model.arrays import Integers
from fbmc_sim.benches.comparison import Mismatch, compare, compare_overflows
from fbmc_sim.benches.playback import Pace, Stimulus, Trace, play
from fbmc_sim.benches.twins import Twin, receiver_twins, transmitter_twins
from fbmc_sim.payloads import Payload, load_words
from fbmc_sim.simulators import Simulation, build_simulation, find_simulator

End = Literal["transmitter", "receiver"]

_ENDS = {"transmitter": (Transmitter, transmitter_twins), "receiver": (Receiver, receiver_twins)}
_BLOCK_OF_FLAG = {"dac": "overlap", "soft": "slicer"}

_AMARANTH = threading.Lock()
"""Benches may run in threads, but Amaranth may not."""


@dataclass(frozen=True)
class Burst:
    """Labels for a transmitter or ADC codes (I/Q, sample) for a receiver, with their filters."""

    coefficients: Coefficients
    data: Integers


@dataclass(frozen=True)
class Outcome:
    """What a core made of some bursts."""

    outputs: list[Integers]
    """Of each burst, with a row for each field: I and Q, and then a receiver's labels."""
    complete: bool
    """Whether they have as many words as the model's."""
    mismatch: Mismatch | None
    overflows: dict[str, int]
    """Pulses of each overflow flag."""
    trace: Trace


class CoreBench:
    """Sends bursts through a core's Verilog, loading new coefficients while the last one flows.

    With `tapped`, the output of every block is brought out and compared as well. Without, that is
    done in a second run if the core's output is wrong, to name the block at fault.
    """

    def __init__(
        self, end: End, config: Config, simulator: str | None = None, *, tapped: bool = False
    ) -> None:
        generator, self._twins = _ENDS[end]
        self.end = end
        with _AMARANTH:
            self.core: Any = generator(config)
            self.core._MustUse__silence = True  # A bench that is never run is no mistake.
        self._simulator = find_simulator(simulator)
        self._tapped = tapped
        self._verilog: dict[bool, tuple[Any, str]] = {}

    def run(
        self,
        bursts: Sequence[Burst],
        pace: Pace,
        waves: Path | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Outcome:
        """`waves` gets the ports and every block's output, as VCD. `progress` counts words out."""
        tapped = self._tapped or waves is not None
        outcome = self._run(bursts, pace, tapped, waves, progress)
        if outcome.mismatch and not tapped:
            located = self._run(bursts, pace, True, None, None).mismatch
            return replace(outcome, mismatch=located or outcome.mismatch)
        return outcome

    def _run(
        self,
        bursts: Sequence[Burst],
        pace: Pace,
        tapped: bool,
        waves: Path | None,
        progress: Callable[[int, int], None] | None,
    ) -> Outcome:
        core = self.core
        twins = [self._twins(burst.coefficients) for burst in bursts]
        expected = [_through(chain, b.data) for chain, b in zip(twins, bursts, strict=True)]
        *inner, buffer = core.blocks
        due = sum(outputs[buffer][0].size for outputs in expected)

        component, simulation = self._build(tapped, waves is not None)
        trace = play(
            simulation,
            component,
            self._stimuli(bursts),
            pace,
            due=due,
            patience=self._patience(bursts),
            taps=inner if tapped else [],
            waves=waves,
            on_words=(lambda words: progress(words, due)) if progress else None,
        )

        streams = {name: trace.streams[name] for name in inner if tapped}
        streams[buffer] = trace.streams["o"]
        mismatches, outputs = [], []
        for block, words in streams.items():
            payload = Payload(core.blocks[block].o)
            pieces = _split(words, [wanted[block][0].size for wanted in expected])
            for chain, wanted, piece in zip(twins, expected, pieces, strict=True):
                name = f"{self.end} {block}"
                mismatches.append(compare(name, chain[block], wanted[block], payload, piece))
                outputs += [payload.unpack(piece)[:-1]] if block == buffer else []

        overflows = {}
        for flag, field in core.overflow.shape():
            block = _BLOCK_OF_FLAG.get(flag, flag)
            overflows[flag] = sum(flags >> field.offset & 1 for flags in trace.overflows)
            same = [chain[block] for chain in twins]
            mismatches.append(compare_overflows(f"{self.end} {block}", same, overflows[flag]))
        # Later blocks only inherit the fault of the first.
        first = next(filter(None, mismatches), None)
        return Outcome(outputs, len(streams[buffer]) == due, first, overflows, trace)

    def _build(self, tapped: bool, waves: bool) -> tuple[Any, Simulation]:
        with _AMARANTH:
            if tapped not in self._verilog:
                component = _Tapped(self.core) if tapped else self.core
                self._verilog[tapped] = component, to_verilog(component, self.end)
        component, verilog = self._verilog[tapped]
        return component, build_simulation(verilog, self.end, self._simulator, waves=waves)

    def _stimuli(self, bursts: Sequence[Burst]) -> list[Stimulus]:
        stimuli, loaded = [], None
        for burst in bursts:
            with _AMARANTH:
                new = burst.coefficients is not loaded
                load = load_words(self.core, burst.coefficients) if new else []
            loaded = burst.coefficients
            words = Payload(self.core.i).pack(burst.data).tolist()
            stimuli.append(Stimulus(words, load, loaded.delay))
        return stimuli

    def _patience(self, bursts: Sequence[Burst]) -> int:
        """A receiver may be silent for its whole delay, and any core while it changes banks."""
        config = self.core.config
        delay = max(burst.coefficients.delay for burst in bursts) if self.end == "receiver" else 0
        frames = 4 + (max(delay, config.tail) if self.end == "receiver" else 0)
        return int(2 * self.core.latency + frames * config.subcarriers * config.fold)


class _Tapped(wiring.Component):  # type: ignore[misc]
    """A core with the output of each inner block as a further port, under the block's name."""

    def __init__(self, core: Any) -> None:
        self._core = core
        self._taps = {name: block.o for name, block in list(core.blocks.items())[:-1]}
        taps = {name: wiring.Out(tap.signature) for name, tap in self._taps.items()}
        super().__init__({**core.signature.members, **taps})
        vars(self).update({name: getattr(core, name) for name in core.signature.members})
        vars(self).update(self._taps)

    def elaborate(self, platform: Any) -> Any:
        return self._core


def _through(chain: dict[str, Twin], data: Integers) -> dict[str, Integers]:
    """The output of each twin, which is the input of the next."""
    outputs = {}
    for name, twin in chain.items():
        data = outputs[name] = twin.process(data)
    return outputs


def _split(words: list[int], lengths: list[int]) -> list[list[int]]:
    """One piece for each length. The final one takes whatever is left."""
    starts = [sum(lengths[:i]) for i in range(len(lengths))]
    return [words[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
