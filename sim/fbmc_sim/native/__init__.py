"""The Verilated cores, driven from C++: the same Verilog as under cocotb, but far faster."""

from fbmc_sim.native.core import NativeCore
from fbmc_sim.native.engine import RtlReceiver, RtlTransmitter

__all__ = ["NativeCore", "RtlReceiver", "RtlTransmitter"]
