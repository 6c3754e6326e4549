"""Exact sums of products. Every multiplier of the cores is made here, and folded here."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed

from fbmc_hw.dsp.pipeline import Pipeline

Term = tuple[Value, Value]


def sums_of_products(p: Pipeline, sums: Sequence[Sequence[Term]]) -> list[Value]:
    """Σ a·b for each of `sums`, which are equally long. A multiplier serves up to `fold` terms.

    A long sum is spread over the fewest multipliers that finish in time, and short sums share one.
    """
    terms = len(sums[0])
    lanes = -(-terms // p.fold)
    steps = -(-terms // lanes)
    sharing = max(p.fold // terms, 1)
    teams = [sums[i : i + sharing] for i in range(0, len(sums), sharing)]

    operands = [
        [
            _serialise(p, [term[side] for term in _queue(team, lane, lanes, steps)])
            for side in (0, 1)
        ]
        for team in teams
        for lane in range(lanes)
    ]
    p.depth += 1
    products = p.step("product", [a * b for a, b in operands])
    partials = _adder_trees(p, [products[i : i + lanes] for i in range(0, len(products), lanes)])

    results = [
        result
        for partial, team in zip(partials, teams, strict=True)
        for result in _accumulate(p, partial, steps, len(team))
    ]
    p.wait_for(*results)
    return [p.now(result) for result in results]


def _queue(team: Sequence[Sequence[Term]], lane: int, lanes: int, steps: int) -> list[Term]:
    """The terms that one multiplier works through, clock by clock."""
    idle = Const(0, signed(1)), Const(0, signed(1))
    return [term for terms in team for term in [*terms[lane::lanes], idle][:steps]]


def _serialise(p: Pipeline, values: list[Value]) -> Signal:
    """A register that shows each of `values` in turn, from the clock after a valid word."""
    shape = signed(max(map(len, values)))
    following = None
    for value in reversed(values):
        operand = Signal(shape, reset_less=True)
        p.m.d.sync += operand.eq(value if following is None else Mux(p.valid, value, following))
        following = operand
    return following


def _adder_trees(p: Pipeline, groups: list[list[Value]]) -> list[Value]:
    """The sum of each group, with a register after every adder."""
    while len(groups[0]) > 1:
        pairs = [[group[i : i + 2] for i in range(0, len(group), 2)] for group in groups]
        groups = [[p.register("partial", sum(two[1:], two[0])) for two in row] for row in pairs]
        p.depth += 1
    return [group[0] for group in groups]


def _accumulate(p: Pipeline, partial: Value, steps: int, sums: int) -> list[Value]:
    """Adds up runs of `steps` clocks. Each sum belongs to the stage at which its run is over."""
    total = partial
    if steps > 1:
        total = Signal(signed(len(partial) + (steps - 1).bit_length()), reset_less=True)
        starting = Cat(p.valid_in(i * steps) for i in range(sums)).any()
        p.m.d.sync += total.eq(Mux(starting, 0, total) + partial)
    return [
        p.place(p.wire("sum", total), i * steps + (steps if steps > 1 else 0)) for i in range(sums)
    ]
