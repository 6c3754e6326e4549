"""Amaranth components as Verilog-2005."""

from amaranth.back import verilog
from amaranth.lib import wiring


def to_verilog(component: wiring.Component, name: str) -> str:
    """The same component always gives the same text. Submodules are named `name.path`."""
    return str(verilog.convert(component, name=name, emit_src=False))
