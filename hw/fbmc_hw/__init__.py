"""Amaranth generators for the modem, and the tools that turn them into Verilog and bitstreams."""

from fbmc_hw.cores import Receiver, Transmitter

__all__ = ["Receiver", "Transmitter"]
