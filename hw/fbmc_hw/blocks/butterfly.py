"""One radix-2 stage of a single-path delay-feedback FFT."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from fbmc_hw.dsp.arithmetic import wrap
from fbmc_hw.dsp.counters import rested
from fbmc_hw.dsp.memory import BLOCK_DEPTH, memory, write
from fbmc_hw.dsp.pipeline import Pipeline, beats, iq

_DEPTH = 3


class Butterfly(wiring.Component):
    """Turns each block (a, b), of `distance` words each, into (a + b, a - b), one bit wider.

    a waits in a memory, where a - b then replaces it. The differences leave by themselves, without
    waiting for more input, so the last frame of a burst needs no flushing.

    With `turning`, b is first multiplied by j in every second block.
    """

    def __init__(self, bits: int, distance: int, fold: int, *, turning: bool) -> None:
        self._bits = bits + 1
        self._distance = distance
        self._fold = fold
        self._turning = turning
        self.latency = distance * fold + _DEPTH
        super().__init__({"i": In(beats(iq(bits))), "o": Out(beats(iq(bits + 1)))})

    def elaborate(self, platform: Any) -> Module:
        m, order = Module(), self._distance.bit_length() - 1
        taken, sent = Signal(order + 1 + self._turning), Signal(order + 1)
        send, ending = Signal(), Signal()
        second, draining = taken[order], sent[order]
        m.d.comb += send.eq(Mux(draining, rested(m, send, self._fold), self.i.valid & second))
        with m.If(self.i.valid):
            m.d.sync += taken.eq(taken + 1)
        with m.If(send):
            m.d.sync += sent.eq(sent + 1)
        with m.If(~draining):
            m.d.sync += ending.eq(self.i.payload.last)

        p = Pipeline(m, send)
        last = p.wire("last", ending & sent.all())
        storing, subtracting = p.wire("storing", self.i.valid), p.wire("subtracting", second)
        write_at, read_at = p.wire("write_at", taken[:order]), p.wire("read_at", sent[:order])
        alone = p.wire("alone", draining)

        re, im = self.i.payload.data
        if self._turning:
            turn = taken[order:].all()
            re, im = Mux(turn, -im, re), Mux(turn, re, im)
        turned = p.step("turned", [re, im])

        addend = [p.register("addend", Mux(p.now(alone), 0, part)) for part in turned]
        store = memory(m, "store", iq(self._bits), self._distance)
        stored = self._recall(m, store, read_at, p.now(read_at))
        new = p.step("new", turned)

        kept = [Mux(p.now(subtracting), a - b, b) for a, b in zip(stored, new, strict=True)]
        write(m, store, p.now(write_at), self._narrow(kept), p.now(storing))
        total = p.step(
            "total", [self._narrow([a + b for a, b in zip(stored, addend, strict=True)])]
        )

        assert p.depth == _DEPTH
        p.emit(self.o, total[0], last)
        return m

    def _recall(self, m: Module, store: Memory, early: Value, late: Value) -> Any:
        """The stored word at stage 2, given its address at stages 0 and 1.

        A short loop has no time for registers, and a small memory is quick enough without.
        """
        port = store.read_port(domain="comb" if self._distance == 1 else "sync")
        if self._distance < BLOCK_DEPTH:
            m.d.comb += port.addr.eq(late)
            return port.data
        stored = Signal(store.shape, reset_less=True)
        m.d.comb += port.addr.eq(early)
        m.d.sync += stored.eq(port.data)
        return stored

    def _narrow(self, parts: list[Value]) -> Value:
        """Sums and differences always fit one more bit."""
        return Cat(wrap(part, self._bits) for part in parts)
