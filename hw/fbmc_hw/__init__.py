"""Amaranth generators for the modem, and the tools that turn them into Verilog and bitstreams."""

from fbmc_hw.axi import AxiReceiver, AxiTransmitter
from fbmc_hw.cores import Receiver, Transmitter
from fbmc_hw.export import Export
from fbmc_hw.registers import RegisterBlock, register_writes

__all__ = [
    "AxiReceiver",
    "AxiTransmitter",
    "Export",
    "Receiver",
    "RegisterBlock",
    "Transmitter",
    "register_writes",
]
