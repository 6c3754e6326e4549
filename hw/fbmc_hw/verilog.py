"""Amaranth components as Verilog-2005."""

from amaranth.back import verilog
from amaranth.hdl import Signal, Value
from amaranth.lib import wiring


def to_verilog(component: wiring.Component, name: str, separator: str = "__") -> str:
    """The same component always gives the same text. Submodules are named `name.path`.

    A stream that is always ready has no `ready` port.
    """
    ports = {
        separator.join(map(str, path)): (Value.cast(value), None)
        for path, _, value in component.signature.flatten(component)
        if isinstance(Value.cast(value), Signal)
    }
    return str(verilog.convert(component, name=name, ports=ports, emit_src=False))
