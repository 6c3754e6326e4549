"""Rounding and saturation, each a stage of a pipeline. Values are lists: I and Q, or one real."""

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from fbmc_hw.dsp.pipeline import Pipeline
from fbmc_model.fixed.formats import Quantiser


def wrap(value: Value, bits: int) -> Value:
    """The low `bits`, signed: the modulo of a period that fills the word."""
    return _extend(value, bits)[:bits].as_signed()


def round_off(
    p: Pipeline, values: list[Value], quantiser: Quantiser, extra: Value | None = None
) -> list[Value]:
    """Drops the quantiser's `shift` bits, and `extra` more at run time, and rounds."""
    pad = max(-quantiser.shift, 0)
    shift = quantiser.shift + pad
    if extra is None and not shift:
        return [value.shift_left(pad) for value in values]

    # One bit below the result is kept: it says whether the rest is a half or more.
    doubled = [value.shift_left(pad + 1) for value in values]
    halves = [_extend(value.shift_right(shift), 2) for value in doubled]
    below = Const((1 << shift) - 1, shift)
    if extra is not None:
        halves = [half >> extra for half in halves]
        below = Cat(below, *(extra > i for i in range((1 << len(extra)) - 1)))
    inexact = [(value & below).any() for value in doubled]
    if extra is not None:
        inexact = [p.register("inexact", flag) for flag in inexact]
        halves = p.step("shifted", halves)

    floors = [half.shift_right(1) for half in halves]
    if quantiser.rounding == "floor":
        return floors
    ups = [half[0] for half in halves]
    if quantiser.rounding == "half-even":
        ups = [up & (tail | floor[0]) for up, tail, floor in zip(ups, inexact, floors, strict=True)]
    return p.step("rounded", [floor + up for floor, up in zip(floors, ups, strict=True)])


def clamp(value: Value, bits: int) -> tuple[Value, Value]:
    """The nearest number of `bits` bits, and whether that is another one. Combinational."""
    value = _extend(value, bits)
    sign, top = value[-1], value[bits - 1 :]
    misfit = top.any() & ~top.all()
    limit = Cat((~sign).replicate(bits - 1), sign)
    return Mux(misfit, limit, value[:bits]).as_signed(), misfit


def saturate(p: Pipeline, values: list[Value], bits: int, overflow: Signal) -> list[Value]:
    """Clamps to `bits`, and pulses `overflow` if a valid word did not fit."""
    clamped, misfits = zip(*(clamp(value, bits) for value in values), strict=True)
    p.m.d.sync += overflow.eq(p.valid & Cat(misfits).any())
    return p.step("saturated", list(clamped))


def quantise(
    p: Pipeline,
    values: list[Value],
    quantiser: Quantiser,
    overflow: Signal,
    extra: Value | None = None,
) -> list[Value]:
    """Rounds, then saturates, or wraps where the quantiser is a modulo."""
    rounded = round_off(p, values, quantiser, extra)
    if quantiser.wraps:
        return [wrap(value, quantiser.bits) for value in rounded]
    return saturate(p, rounded, quantiser.bits, overflow)


def negate_if(condition: Value, value: Value) -> Value:
    """One bit wider, for the most negative value."""
    return wrap((value ^ condition.as_signed()) + condition, len(value) + 1)


def _extend(value: Value, bits: int) -> Value:
    """The same number, in at least `bits` bits."""
    return (
        Cat(value, value[-1].replicate(bits - len(value))).as_signed()
        if len(value) < bits
        else value
    )
